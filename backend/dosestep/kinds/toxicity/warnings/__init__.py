"""What a committee should know of the record and the design. A model's own warnings are in `modelling`."""
