"""Trimble, with the Geodimeter and Zeiss lines that it took over."""
