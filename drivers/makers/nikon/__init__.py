"""Nikon, and the makers who write its RAW format."""
