"""The calculators for levels, one module for each command."""
