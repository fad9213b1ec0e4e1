"""From tables and records to SymData: the one place that tells pandas from Dask.

In the order of a call to `create_symData`:

    create        the function itself
    from_tables   checks the tables, and turns their counts into values and weights
    empty_units   refuses, drops or warns of units without counts

To `aggregate`, which then ends in the same two:

    aggregate     the function itself, which first has `_data/totals` look for totals
    from_records  its steps: fit the coding, encode the records, and count them by unit
    fit_coding    each variable's categories, from its rule and what the records hold

On Dask, `dask_tables` and `dask_records` run these steps by partition, and `dask_parts` joins them.

Beside those:

    new_units     new tables or records, built like the data that was clustered
    encoding      clamix's `makeEnc` and `encodeSO`
    titles        choosing columns by name, position, run or pattern
    names         what names say: patterns, look-alikes, years and bands
    ledger        what was left out on the way
    contents      what was read, for those who report on it
"""
