"""Weather sensors, on a port of their own."""
