"""Files as people save them, each to a sheet: a header and the cells under it.

In the order of a call:

    formats      tells the kind of file, and reads Parquet, SPSS, Stata and SAS itself
    containers   unpacks archives, and picks the parts that the option `sheet` names
    delimited    reads text, which `text` decodes and cuts into rows; or else
    workbooks    reads spreadsheets, `pcaxis` PC-Axis, and `r_files` R's tables
    grid         finds the header and the body among the rows of text or of a spreadsheet
    sheet        the result, `Sheet`, and the user's `FileOptions`
    numbers      a sheet's cells as numbers, once `tables` has chosen the columns
"""
