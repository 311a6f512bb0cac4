"""Units, and how values with them are read and written."""
