"""Files as people save them, each to a sheet: a header and the cells under it."""
