"""A sheet to tables of counts, or to records.

In the order of a call of `read_tables`:

    read         the public functions; opens each file with `sheets`, and names the variables
    pivot        one sheet to its tables of units by categories. Before that it has
    reshaping    take out section headings, and transpose,
    where        choose the rows, and
    roles        say which columns name the units and which count, from the user's `Selection`
    reconcile    all tables together: the same units, no totals, and no gaps
    suspicions   warnings along the way, about what reads well but is probably not meant

Other inputs take another way:

    stored_data  a whole symData in an R file, in place of `pivot` and `reconcile`
    records      `read_records`: a sheet to a DataFrame with a row per record
    parquet      a folder of Parquet records to a Dask DataFrame
"""
