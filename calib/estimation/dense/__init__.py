"""Least squares with named unknowns, its outliers, its residuals and its variance components."""
