"""Connected clusters, or regions.

procedure   a cut of the constrained tree, or the search from that cut
demands     the floors and the compactness that the user asks for
annealing   the search, in any graph
periods     the exact optimum, where the units form a sequence
"""
