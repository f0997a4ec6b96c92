"""The conventions of SDTM, NONMEM, REDCap and wide lab sheets, whichever format they come in."""
