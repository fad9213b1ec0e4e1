"""Totals in published tables: units, categories or variables that are sums of others.

In the order of a call:

    records     weighted records as tables, by each column's values and by unit
    report      warns of the totals among a table's rows or columns, or marks them to be dropped
    find        the orders in which to search, and the rows that stay in doubt
    hierarchy   proves totals, level by level
    runs        guesses which neighbouring rows could add up to a total
    evidence    whether they do, and how unlikely that is by chance
"""
