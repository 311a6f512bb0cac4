"""The planners for EDM work, each named after its command."""
