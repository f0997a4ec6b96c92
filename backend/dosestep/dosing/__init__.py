"""What every kind of trial builds on: the contract, sampling, quadrature and the shared rules."""
