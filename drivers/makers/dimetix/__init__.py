"""Dimetix."""
