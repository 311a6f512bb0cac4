"""The checks of an EDM, each named after its command."""
