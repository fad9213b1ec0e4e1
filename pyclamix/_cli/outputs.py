"""The output folder. All its files are made first, and only then put in place."""

from __future__ import annotations

import csv
import hashlib
import json
import re
import warnings
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pyclamix import r
from pyclamix._cli.settings import Settings
from pyclamix._data.building.contents import Contents
from pyclamix._data.partitioned import AnyData, PartitionedLabels
from pyclamix._data.row_names import index_names
from pyclamix._io.tables import parquet
from pyclamix._report.origin import Run, versions
from pyclamix._report.report import report
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.stability import Stability
from pyclamix._utils import shell
from pyclamix._utils.errors import InputError, warn
from pyclamix._utils.files import cannot_write, discard, sibling

PARQUET = "clusters.parquet"  # a folder
FILES = ("clusters.csv", "profiles.csv", "tree.rds", "settings.json", "report.html", PARQUET)
MOST_CSV_UNITS = 5_000_000  # of partitioned data, whose labels a CSV file would have to gather


# Spreadsheets run a cell that starts so, unless an apostrophe leads.
_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")


class Findings(NamedTuple):
    """What a command found, and how the report is to present it."""

    data: AnyData
    result: ClusterResult
    contents: Contents
    stability: Stability | None
    subject: str
    credit: str = ""
    shapes: Any = None  # for a map


def _holds(path: Path, other: Path) -> bool:
    """Whether `other` is `path` or lies in it. Only the disk knows whether it ignores case."""
    return (
        path.exists()
        and other.exists()
        and any(path.samefile(above) for above in (other, *other.resolve().parents))
    )


def _nearest_existing(out: Path) -> Path:
    absolute = out.resolve()
    for path in (out, *absolute.parents):
        if path.exists():
            return path
    raise FileNotFoundError(f"--out {out}: there is no drive {absolute.drive}")


def check_folder(out: Path, inputs: list[Path]) -> None:
    """Fail before the work, not after it."""
    existing = _nearest_existing(out)
    if not existing.is_dir():
        raise NotADirectoryError(f"--out {out}: {existing} is a file, not a folder")
    for given in inputs:
        if given.is_dir() and _holds(given, existing):
            warn(f"--out {out} lies in the input {given}: a later run would read the results too")
    for name in FILES:
        path = out / name
        for given in inputs:
            if _holds(path, given):
                raise InputError(f"--out {out} would overwrite the input {given}")
        if path.is_dir() and name != PARQUET:
            raise IsADirectoryError(f"--out {out}: {path} is a folder, where a file must go")


def _identity(path: Path) -> dict[str, Any]:
    if path.is_dir():
        files = parquet.data_files(path)
        return {"files": len(files), "bytes": sum(file.stat().st_size for file in files)}
    with path.open("rb") as file:
        return {"sha256": hashlib.file_digest(file, "sha256").hexdigest()}


def record(settings: Settings, out: Path, findings: Findings) -> dict[str, Any]:
    """What it takes to repeat a run."""
    data, result, contents, *_ = findings
    files = list(map(str, settings.files))
    command = ["pyclamix", "cluster", *files, *settings.as_options(), f"--out={out}"]
    pooled = {name: one.pooled for name, one in contents.variables.items() if one.pooled}
    alpha = dict(zip(data.variables, data.alpha.tolist(), strict=True))
    edges = {"edges": result.leaders.edges} if result.leaders.edges else {}
    return {
        "command": shell.command(command),
        "seed": settings.seed,
        "options": vars(settings) | {"files": files},
        "inputs": {str(path): _identity(path) for path in settings.inputs()},
        "read": contents.to_dict(),
        "pooled": pooled,
        "left_out": [omission._asdict() for omission in contents.omissions],
        "data": {"units": len(data), "type": data.type, "alpha": alpha} | edges,
        "result": {
            "k": result.k,
            "criterion": result.inertia.within,
            "structure": result.structure,
        },
        "versions": versions(),
        "warnings": getattr(warnings.showwarning, "lines", []),  # see `messages.WarningPrinter`
    }


def _as_inert_text(name: str) -> str:
    return f"'{name}" if _FORMULA.match(name) else name


def _write_csv(table: pd.DataFrame, path: Path, texts: list[str]) -> None:
    """`texts` are the columns whose cells come from the user's files."""
    cells = {name: table[name].tolist() for name in texts}
    content = "\n".join(chain([""], *cells.values()))
    if re.search(r"\n[\s=+@-]", content):  # one search spares most tables a look at each cell
        table = table.assign(**{name: list(map(_as_inert_text, cells[name])) for name in texts})
    # Excel needs the byte-order mark to read accents; plain ASCII is spared it.
    encoding = "utf-8" if content.isascii() else "utf-8-sig"
    # In some countries a semicolon or tab outside quotes starts a new cell, and perhaps a formula.
    has_separators = any(separator in content for separator in ";\t\r")
    quoting = csv.QUOTE_NONNUMERIC if has_separators else csv.QUOTE_MINIMAL
    table.to_csv(path, index=False, lineterminator="\n", encoding=encoding, quoting=quoting)


def _write_labels(labels: Any, folder: Path) -> None:
    if isinstance(labels, PartitionedLabels):
        labels.to_parquet(folder / PARQUET)
        if len(labels) > MOST_CSV_UNITS:
            return
        labels = labels.compute()
    units = pd.Series(index_names(labels.index), dtype=object)
    table = pd.DataFrame({"unit": units, "cluster": labels.to_numpy()})
    _write_csv(table, folder / "clusters.csv", ["unit"])


def _write_report(findings: Findings, record: dict[str, Any], path: Path) -> None:
    options = record["options"]
    coded_sexes = any("sex" in column.casefold() for column in options["by"])
    run = Run(record["command"], record["seed"], findings.contents, record["warnings"], coded_sexes)
    report(
        findings.data,
        findings.result,
        path,
        stability=findings.stability,
        title=f"Clusters of {findings.subject}",
        credit=findings.credit,
        shapes=findings.shapes,
        key=options["map_key"],
        _run=run,
    )


def write(
    out: Path, findings: Findings, record: dict[str, Any], order: pd.Index | None = None
) -> None:
    """`order` is that in which to list the units. It may have some that were left out."""
    result = findings.result
    out = out.resolve()
    base = _nearest_existing(out)
    draft = sibling(base / "pyclamix")
    try:
        draft.mkdir()
    except OSError as error:
        raise OSError(f"cannot write to {base}: {error.strerror}") from None
    try:
        labels = result.labels
        if order is not None:
            labels = labels.loc[order[order.isin(labels.index)]]
        _write_labels(labels, draft)
        _write_csv(result.profiles(), draft / "profiles.csv", ["variable", "category"])
        r.write_rds(draft / "tree.rds", result.tree)
        _write_report(findings, record, draft / "report.html")
        (draft / "settings.json").write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
        out.mkdir(parents=True, exist_ok=True)
        _put_in_place(draft, out)
    finally:
        discard(draft)


def _put_in_place(draft: Path, out: Path) -> None:
    """Replace our files and no others. If one will not move, move the rest back."""
    earlier = draft / "earlier"
    earlier.mkdir()
    moves = [(out / name, earlier / name) for name in FILES if (out / name).exists()]
    moves += [(draft / name, out / name) for name in FILES if (draft / name).exists()]
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException as error:
        failed = out / source.name
        for source, target in reversed(done):
            target.replace(source)
        if isinstance(error, OSError):
            raise cannot_write(failed, error) from None
        raise
