"""The least-squares adjustment of a prepared network, on sparse normal equations.

fitting      the adjustment with its search for outliers, and what it may claim
components   variance components
solution     the iteration, and the cofactors of whatever is derived from the coordinates
datum        the motions that no measurement sees, and the constraints that remove them
layout       the network as arrays, and its observation equations
"""
