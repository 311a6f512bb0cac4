"""Leica: GeoCOM total stations, GSI levels and files, and the DISTO."""
