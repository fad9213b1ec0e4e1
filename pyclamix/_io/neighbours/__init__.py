"""Which units touch: from the forms that users have to a checked graph.

In the order of a call:

    connect     pools the sources, and refuses a graph that does not connect all units
    shapes      polygons: whose they are, which touch, and which are nearest to an island
    files       tables of pairs, GAL, Pajek and R's `nb`, read as networks
    forms       pairs, mappings and matrices as a `Network`: names, and pairs of them
    numbering   matches a network's names with the units, or its numbers with their rows
    graph       the result, as the methods take it
"""
