"""Topcon, and South, which follows it."""
