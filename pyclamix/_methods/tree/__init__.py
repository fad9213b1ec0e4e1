"""The tree, by the generalised Ward method.

driver          from checked data to a Tree, and its warnings
agglomeration   the merges, if any two clusters may be joined
constrained     the merges, if only clusters that touch may be joined
"""
