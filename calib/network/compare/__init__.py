"""`network compare`: which points moved between two epochs, how far, and with what strain.

command      the options, the result and the declaration
movement     the displacements as estimates, a table and a map
strain       the strain in each triangle and around each point
congruency   the search for the stable points
epochs       the two epochs, each adjusted alone
"""
