"""`iso17123-5`: the precision of a total station's coordinates.

`check` has the options, the plan and the evaluation. `model` sorts the points into sets and fits
the standard's triangle to them, and `search` looks for blunders.
"""
