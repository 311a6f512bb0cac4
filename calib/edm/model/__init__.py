"""The adjustment of lines: its equations, stated uncertainties, solution and report."""
