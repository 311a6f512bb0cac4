"""The tables, maps, notes and files that the three commands make of a solution.

reliability     how well the observations control each other
precision       how well the points are fixed
notes           the datum and the axes, in words
chart           the map
export          the files that `--save` writes
ellipses        error ellipses and pedal curves
table_builder   a table, built from arrays
"""
