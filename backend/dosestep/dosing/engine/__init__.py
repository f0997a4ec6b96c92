"""The two ways to a posterior, PyMC and quadrature, and their comparison."""
