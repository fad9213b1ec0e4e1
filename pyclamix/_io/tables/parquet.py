"""A folder of Parquet records as a Dask DataFrame."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import pandas as pd

from pyclamix._data.building import ledger
from pyclamix._io.sheets.sheet import Sheet, natural_key
from pyclamix._io.tables import where
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.extras import require

_PARTITION_BYTES = 256e6
_NO_KEY = "__HIVE_DEFAULT_PARTITION__"  # names the folder of the records whose key is missing

Keys = dict[str, set[str]]
Spellings = dict[str, dict[str, str]]  # by column and value: another spelling of the value


class _Piece(NamedTuple):
    """Row groups of one file, which become a partition."""

    fragment: Any
    first_record: int
    blank: list[str]  # columns without any value, whose stored type says nothing


def data_files(folder: Path) -> list[Path]:
    """In the order part.2, part.10. Names that start with _ or . hold logs and unfinished work."""
    files = []
    for file in folder.rglob("*"):
        is_hidden = any(part.startswith(("_", ".")) for part in file.relative_to(folder).parts)
        if file.suffix.lower() in (".parquet", ".parq", ".pq") and file.is_file() and not is_hidden:
            files.append(file)
    return sorted(files, key=lambda file: natural_key(str(file)))


def _keys(files: list[Path], folder: Path) -> Keys:
    """The columns and values in the names of folders such as year=2020, as they are written."""
    keys: Keys = defaultdict(set)
    for file in files:
        for part in file.relative_to(folder).parent.parts:
            name, sign, value = part.partition("=")
            if sign:
                keys[unquote(name)] |= {unquote(value)} - {_NO_KEY}
    return keys


def _key_type(values: set[str]) -> Any:
    """Whole numbers, as pyarrow infers them, unless that would make 1001 of the code 01001."""
    import pyarrow as pa

    texts = pa.array(list(values), pa.string())
    with suppress(pa.ArrowInvalid):
        if texts.cast(pa.int32()).cast(pa.string()).equals(texts):
            return pa.int32()
    return pa.string()


def _unpadded(values: set[str]) -> dict[str, str]:
    """The second spelling by which month=2 finds the folder month=02, if none is called so."""
    short = {value: str(int(value)) for value in values if value.isdecimal()}
    return {value: number for value, number in short.items() if number not in values}


def _is_blank(fragment: Any, column: str) -> bool:
    """Whether a file has the column, but no value in it."""
    if column not in fragment.physical_schema.names:
        return False
    if any(group.statistics.get(column) for group in fragment.row_groups):  # spares reading it
        return False
    return fragment.to_table(columns=[column])[0].null_count == fragment.count_rows()


def _check_alike(blanks: dict[Any, list[str]], columns: list[str]) -> None:
    """`blanks` has each file's fragment, with its blank columns."""
    for column in columns:
        first_of_kind: dict[str, str] = {}
        for fragment, blank in blanks.items():
            if column in blank:
                continue
            types = {field.name: str(field.type) for field in fragment.physical_schema}
            kind = "absent"
            if column in types:
                kind = "text" if "string" in types[column] else "numbers"
            first_of_kind.setdefault(kind, fragment.path)
        if len(first_of_kind) > 1:
            first, second, *_ = (f"{kind} in {file}" for kind, file in first_of_kind.items())
            raise InputError(f"column {column!r} is {first}, but {second}")


def _pieces(blanks: dict[Any, list[str]]) -> Iterator[_Piece]:
    first_record = 0
    for fragment, blank in blanks.items():
        groups = fragment.row_groups
        ends = list(accumulate(group.total_byte_size for group in groups))
        for _, run in groupby(groups, lambda group: ends[group.id] // _PARTITION_BYTES):  # noqa: B023
            part = fragment.subset(row_group_ids=[group.id for group in run])
            yield _Piece(part, first_record, blank)
            first_record += part.count_rows()


def _read(piece: _Piece, needed: list[str], dtypes: dict[str, Any]) -> pd.DataFrame:
    from pyarrow.dataset import get_partition_keys

    from pyclamix._data.building.dask_parts import counts_rows

    schema = piece.fragment.physical_schema
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    stored = [name for name in schema.names if name in needed or name in index]
    frame = piece.fragment.to_table(columns=stored).to_pandas()
    named = [name for name in frame.index.names if name in needed]
    if named:
        frame = frame.reset_index(named)
    if counts_rows(frame.index):
        start = piece.first_record
        frame.index = pd.RangeIndex(start, start + len(frame), name="record")
    keys = get_partition_keys(piece.fragment.partition_expression)  # of folders such as year=2020
    frame = frame.assign(**{name: keys.get(name) for name in needed if name not in stored})
    for name in set(piece.blank) & set(dtypes):
        dtype = float if dtypes[name].kind in "iub" else dtypes[name]  # those cannot hold NaN
        frame[name] = pd.Series(None, frame.index, dtype)
    return frame[needed]


def _as_sheet(frame: pd.DataFrame, path: Path, spellings: Spellings) -> Sheet:
    """The second spellings become labels, which `where` matches as it does the values."""
    header = list(frame.columns)
    cells = frame.set_axis(range(len(header)), axis=1)
    labels = {at: spellings[name] for at, name in enumerate(header) if name in spellings}
    return Sheet(str(path), header, cells, typed=True, labels=labels)


def _passing(
    frame: pd.DataFrame, path: Path, conditions: list[where.Condition], spellings: Spellings
) -> pd.DataFrame:
    passed, _ = where.passing(_as_sheet(frame, path, spellings), conditions)
    return frame[passed]


def _warn_of_unmatched(
    frame: Any, path: Path, conditions: list[where.Condition], spellings: Spellings
) -> None:
    """No partition can tell on its own that a value is nowhere."""
    for name in dict.fromkeys(one.column for one in conditions if one.relation not in where.ORDERS):
        values = frame[[name]].drop_duplicates().compute()
        on_column = [one for one in conditions if one.column == name]
        _, unmatched = where.passing(_as_sheet(values, path, spellings), on_column)
        for one in unmatched:
            warn(where.unmatched_words(one, _as_sheet(values, path, {})), place=str(path))


def header_of(whole: Any, path: Path) -> Sheet:
    return _as_sheet(pd.DataFrame(columns=whole.schema.names), path, {})


def open_folder(path: Path) -> Any:
    """The folder as one pyarrow dataset, which the other functions take as `whole`."""
    require("dask.dataframe", "dask", "reading a folder of Parquet records")
    from pyarrow import dataset, parquet, schema

    folder = path.resolve()
    files = data_files(folder)
    if not files:
        raise InputError(f"the folder {path} holds no Parquet files")
    for file in files:
        try:
            parquet.read_schema(file)
        except ValueError:
            raise InputError(f"{file} is damaged, or no Parquet file") from None
    stored = parquet.read_schema(files[0]).names  # some writers keep the keys in the files too
    keys = _keys(files, folder)
    types = {name: _key_type(values) for name, values in keys.items() if name not in stored}
    return dataset.dataset(
        [file.as_posix() for file in files],
        partitioning=dataset.partitioning(schema(types), flavor="hive"),
        partition_base_dir=folder.as_posix(),
    )


def read_folder(whole: Any, path: Path, columns: list[str], wanted: where.Where) -> Any:
    """Records without an index of their own are numbered from 0, before any is left out."""
    import dask.dataframe as dd

    header = header_of(whole, path)
    conditions = [
        one._replace(column=header.header[header.column(one.column)])
        for one in where.conditions(wanted, header)
    ]
    needed = list(dict.fromkeys([*columns, *(one.column for one in conditions)]))
    blanks = {
        fragment: [name for name in needed if _is_blank(fragment, name)]
        for fragment in whole.get_fragments()
    }
    _check_alike(blanks, needed)
    pieces = list(_pieces(blanks))
    if not pieces:
        raise InputError(f"the folder {path} holds no records")

    def without_rows(piece: _Piece, dtypes: dict[str, Any]) -> pd.DataFrame:
        nothing = piece.fragment.subset(row_group_ids=[])
        return _read(piece._replace(fragment=nothing), needed, dtypes)

    dtypes = {}
    for name in needed:
        # The first piece that has values in this column, if any has.
        telling = min(pieces, key=lambda piece: name in piece.blank)
        dtypes[name] = without_rows(telling, {})[name].dtype
    meta = without_rows(pieces[0], dtypes)
    frame = dd.from_map(_read, pieces, args=[needed, dtypes], meta=meta, enforce_metadata=False)
    if not conditions:
        return frame
    keys = _keys([Path(file) for file in whole.files], path.resolve())
    spellings = {name: _unpadded(values) for name, values in keys.items()}
    _warn_of_unmatched(frame, path, conditions, spellings)
    chosen = frame.map_partitions(_passing, path, conditions, spellings, meta=frame._meta)
    records = whole.count_rows()
    ledger.left_out("rows", records - len(chosen), records, "by the conditions")
    return chosen
