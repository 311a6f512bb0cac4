"""Sokkia, and Kolida and Nikon, which speak its commands."""
