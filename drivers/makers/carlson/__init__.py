"""Carlson and TDS field software."""
