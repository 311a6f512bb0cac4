"""Dimetix, whose laser distance sensors descend from Leica's DISTO."""
