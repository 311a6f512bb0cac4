"""Reading files: recognising a format, and tables, networks and jobs."""
