"""A baseline: its pillars, their order and spacing, and the file that describes them."""
