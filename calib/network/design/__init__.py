"""`network design`: what a plan will give, and a better plan.

command      the options, the result and the declaration
redesign     what `--improve` does, and its changes in words
searches     the search for a better datum, better positions, and more sets and observations
candidates   the observations that a plan could gain
trial        the quick assessment of one variant of a small plan
aims         the limits that a plan should keep, and how far it is from them
"""
