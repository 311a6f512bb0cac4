"""The one uncertainty budget: of one quantity, of correlated estimates, and as a table."""
