"""Leica: GeoCOM, GSI Online and GSI files, for total stations, levels and the DISTO."""
