"""The data model, and how it is built.

`SymData` and `PartitionedSymData` show users only what is released. Other packages work on
them through the functions of three modules, and not through their private fields:

    interface   any data, in memory or partitioned: its check, layout, parts and labels
    arrays      data in memory: taking and joining units, and making leaders
    counts      data in memory: the counts and weights behind its values
"""
