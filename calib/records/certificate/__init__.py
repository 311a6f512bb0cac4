"""Certificates. `content` words a stored result as a `Printout`, which `pdf` and `html` set."""
