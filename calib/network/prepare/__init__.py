"""From a network as its file states it to one that can be solved.

preparation   the steps in their order: the points, the datum and the weights
pointings     raw pointings, reduced to one measurement for each set-up and target
approximate   approximate coordinates for the points that have none
placing       the plane geometry by which a point is placed from others
"""
