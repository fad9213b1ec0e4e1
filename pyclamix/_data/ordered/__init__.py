"""Ordered categories, as classes on an axis.

axis      the classes' edges, and the cells in which a quantile function is kept
spans     the numbers that a name such as 5-9, [0,20) or 85+ stands for
naming    from all the names of a variable to its classes, end to end
finding   a variable's axis: from its given edges, its bins or its names
"""
