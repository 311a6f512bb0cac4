"""What the air does to a distance: its refractivity, the weather read, and the correction."""
