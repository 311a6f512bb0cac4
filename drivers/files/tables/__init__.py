"""Tables of observations, and of reference values."""
