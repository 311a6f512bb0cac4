"""The checks of theodolites and total stations, each in a module named after its command."""
