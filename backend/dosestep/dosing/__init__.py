"""Pure statistics: a design and patients in, a recommendation out."""
