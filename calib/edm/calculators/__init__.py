"""The calculators for distances and baselines, each named after its command."""
