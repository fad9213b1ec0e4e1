"""From tables and records to SymData: the one place that tells pandas from Dask."""
