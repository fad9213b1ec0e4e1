"""Tables of counts, from files that are wide or long."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from pyclamix._data.building import ledger
from pyclamix._data.building.titles import Names
from pyclamix._io.sheets.formats import Source, examined, open_file
from pyclamix._io.sheets.sheet import FileOptions, Header
from pyclamix._io.tables.pivot import Table, tables_of
from pyclamix._io.tables.reconcile import reconciled
from pyclamix._io.tables.records import Missing
from pyclamix._io.tables.roles import Columns, Selection, Unit
from pyclamix._io.tables.where import Where
from pyclamix._utils.errors import Argument, InputError
from pyclamix._utils.wording import listing

if TYPE_CHECKING:
    from pyclamix._data.symdata import SymData

Sources: TypeAlias = Source | Sequence[Source] | Mapping[str, Source]
_LARGE = 1e7  # bytes, from which several files are read in threads


def read_table(
    path: Source,
    *,
    unit: Unit = None,
    columns: Columns = None,
    where: Where = None,
    category: Names | None = None,
    count: Names | None = None,
    by: Names | None = None,
    totals: str = "warn",
    gaps: str = "refuse",
    transpose: bool = False,
    duplicates: str = "refuse",
    missing: Missing = (),
    sheet: str | None = None,
    header: Header = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read one variable's counts, from a wide table or a long one.

    It reads delimited text, spreadsheets, PC-Axis, Parquet, SPSS, Stata, SAS and R files, also
    from .gz and .zip. The options are needed only where a file is ambiguous or holds more than
    the table; an error then says so.

    Args:
        path: The file, or a DataFrame.
        unit: The column or columns that name the units; False if none does. By default the
            first column of names.
        columns: A wide table's columns of counts: names, positions such as "#3", runs
            "first:last", and patterns with ``*`` and ``?``. By default all the others. For
            `read_tables`, ``"men=*_MALE"`` or ``{"men": "*_MALE"}`` makes a variable, whose
            categories are what the pattern matched.
        where: The rows to keep: by column a value or a list of them, or conditions such as
            "year=2020". They may have != < <= > >=, and ~ or !~ for a regular expression.
        category: A long table's column of categories.
        count: Its column of counts. For `read_tables`, several give a variable each.
        by: For `read_tables`, a column whose values give a variable each.
        totals: What to do about units, categories and variables that are sums of others:
            "warn", "drop" those that are proven, or "keep" not to look for them.
        gaps: What to do about a missing count: "refuse" it, "drop" its unit, or count "zero".
        transpose: The units are in columns. The other arguments refer to the turned table.
        duplicates: What to do about rows that give the same cell: "refuse" or "sum" them.
        missing: Codes that stand for a gap, such as -999: in all counts, or by column.
        sheet: The sheet of a workbook, the object in an R file or the file in a .zip.
            `read_tables` takes "a,b".
        header: The number of the header's line, from 1, or "3:4" for several.
        encoding: Of text without a byte-order mark, such as "cp1250".
        sep: The character between cells.
        decimal: "." or ",".

    Returns:
        A row per unit and a column per category, in the order of the file, named by text.

    Raises:
        InputError: With the line and column, if the file cannot be read without a guess.

    Examples:
        >>> long = pd.DataFrame({"town": list("aabb"), "age": ["0-14", "15+"] * 2})
        >>> long["n"] = [1, 4, 2, 9]
        >>> cx.read_table(long, unit="town", category="age", count="n")
           0-14  15+
        a   1.0  4.0
        b   2.0  9.0
    """
    options = FileOptions(encoding, sep, decimal, header, sheet)
    selection = Selection(
        unit, columns, where, category, count, by, totals, gaps, transpose, duplicates, missing
    )
    tables = _as_tables(load(path, selection, options))
    if not tables:
        raise InputError("read_table needs a file, and at least one column of it")
    if len(tables) > 1:
        remedy = ("use read_tables, or name one with ", Argument("sheet"))
        name = "the DataFrame" if isinstance(path, pd.DataFrame) else path
        raise InputError(f"{name} holds the tables {listing(tables)}", remedy=remedy)
    return next(iter(tables.values()))


def read_tables(paths: Sources, **options: Any) -> dict[str, pd.DataFrame]:
    """Read several variables' counts, with the units in one order.

    Args:
        paths: A file or DataFrame, several of them, or a mapping from names to them.
        **options: Those of `read_table`.

    Returns:
        The tables, ready for `create_symData`. A variable is named after its file, its sheet or
        its name in an R file, or after what `columns`, `count` and `by` make of it.

    Raises:
        InputError: As `read_table` does, or if the files have different units.

    Examples:
        >>> wide = pd.DataFrame({"town": ["a", "b"], "m0": [1, 2], "m1": [4, 9], "f0": 3, "f1": 7})
        >>> tables = cx.read_tables(wide, columns=["men=m*", "women=f*"])
        >>> cx.create_symData(tables).categories
        {'men': ['0', '1'], 'women': ['0', '1']}
    """
    # `Selection` says which cells are the tables, and `FileOptions` how the file is written.
    given = {one.name: options.pop(one.name) for one in fields(Selection) if one.name in options}
    found = load(paths, Selection(**given), FileOptions(**options))
    return _as_tables(found)


def _as_tables(found: dict[str, pd.DataFrame] | SymData) -> dict[str, pd.DataFrame]:
    return found if isinstance(found, dict) else found.to_frames("counts")


def _named(paths: Sources) -> list[tuple[str | None, Source]]:
    """Each source after its variable's name, or after None if the source will give the name."""
    if isinstance(paths, Mapping):
        return [(str(name), path) for name, path in paths.items()]
    if isinstance(paths, str | os.PathLike | pd.DataFrame):
        return [(None, paths)]
    listed = list(paths)
    return [
        (f"V{number}" if isinstance(path, pd.DataFrame) and len(listed) > 1 else None, path)
        for number, path in enumerate(listed, start=1)
    ]


def load(
    paths: Sources, selection: Selection, options: FileOptions
) -> dict[str, pd.DataFrame] | SymData:
    """The tables by variable, or the symData if that is what the one file holds."""
    sources = _named(paths)
    # A file that is absent or too large is refused before any other is read.
    files = [examined(path)[0] for _, path in sources if not isinstance(path, pd.DataFrame)]

    def read(source: tuple[str | None, Source]) -> Any:
        name, path = source
        content = open_file(path, options, name=name, long=bool(selection.category))
        if isinstance(content, list):
            return [(sheet.name, tables_of(sheet, selection, options)) for sheet in content]
        if len(sources) > 1:
            raise InputError(f"{path} holds a whole symData, so it cannot go with other files")
        from pyclamix._io.tables import stored_data  # which brings the compiled code

        return stored_data.selected(content, str(path), selection)

    if len(files) > 1 and files[0].stat().st_size > _LARGE:
        with ThreadPoolExecutor(2, initializer=ledger.join, initargs=(ledger.current(),)) as pool:
            by_source = list(pool.map(read, sources))
    else:  # so that warnings point at the caller's line
        by_source = list(map(read, sources))
    if by_source and not isinstance(by_source[0], list):
        return by_source[0]  # a symData
    return as_variables(list(chain(*by_source)), selection)


def as_variables(
    by_sheet: list[tuple[str, list[Table]]], selection: Selection
) -> dict[str, pd.DataFrame]:
    """From each sheet's name and tables, the finished counts by the name of their variable."""
    variables: dict[str, Table] = {}
    for sheet_name, tables in by_sheet:
        for table in tables:
            name = table.name or sheet_name
            if table.name and len(by_sheet) > 1:
                name = f"{sheet_name}/{name}"
            if name in variables:
                both = f"{variables[name].source} and {table.source}"
                raise InputError(f"{both} would both be the variable {name!r}", remedy="rename one")
            variables[name] = table
    if not variables:
        return {}
    return reconciled(variables, selection.totals, selection.gaps)
