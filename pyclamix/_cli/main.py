"""The commands and their options."""

import io
import json
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from pyclamix import __version__
from pyclamix._cli import messages
from pyclamix._cli.settings import Settings
from pyclamix._utils import shell
from pyclamix._utils.files import expanded

app = typer.Typer(
    help="Cluster units that are described by distributions.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _option(metavar: str, help: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, **more)


Names = list[str] | None

# The options that several commands have. The others stand in their command's signature.
Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="The input.")]
Out = Annotated[Path, _option("DIR", "The folder for the results.", "--out", "-o")]
Seed = Annotated[int | None, _option("S", "The random seed.", "--seed")]
DataType = Annotated[
    str | None,
    _option("TYPE", "pDist (the default), rDist, pDist.KT, rDist.KT or fDist.", "--data-type"),
]
Alpha = Annotated[
    str | None, _option("A,B", "The variables' weights, in order or as age=2,sex=1.", "--alpha")
]
Leaders = Annotated[
    int, _option("N", "Leaders. 0 builds the tree on the units.", "--leaders", "--maxL", min=0)
]
Restarts = Annotated[
    int, _option("N", "Runs of the leaders method.", "--restarts", "--n-init", min=1)
]
Rules = Annotated[str, _option("RULES", "paper or clamix.", "--rules")]
Unit = Annotated[Names, _option("COLUMNS", "What names a unit; 'none' if nothing does.", "--unit")]
Variables = Annotated[
    Names,
    _option(
        "COLUMNS",
        "Read records, and count these. NAME=A+B, NAME=FIRST:LAST or NAME=PATTERN pools columns.",
        "--variables",
        "--variable",
    ),
]
Bins = Annotated[
    Names,
    _option(
        "COLUMN=EDGES",
        "Records: age=0,20,65,inf, income=5 by quantiles, or the order trust=low,medium,high.",
        "--bins",
    ),
]
Weight = Annotated[
    Names, _option("COLUMNS", "Records: weights, which multiply.", "--weight", "--weights")
]
Missing = Annotated[
    Names, _option("[COLUMN=]CODES", "Codes or labels of missing values or counts.", "--missing")
]
DropEmpty = Annotated[
    bool, typer.Option("--drop-empty", help="Leave out units without counts, and say which.")
]
Columns = Annotated[
    Names,
    _option(
        "COLUMNS",
        "Wide tables: the counts, as A,B or FIRST:LAST or a pattern with * and ?. "
        "#3 is the third column. NAME=PATTERN makes a variable.",
        "--columns",
    ),
]
Where = Annotated[
    Names,
    _option(
        "COLUMN=VALUE",
        "Keep only such rows. Also != < <= > >=, and ~ and !~ for a regular expression.",
        "--where",
    ),
]
Category = Annotated[Names, _option("COLUMN", "Long tables: the categories.", "--category")]
Count = Annotated[Names, _option("COLUMNS", "Long tables: the counts, a variable each.", "--count")]
By = Annotated[Names, _option("COLUMN", "Tables: a variable for each of its values.", "--by")]
Totals = Annotated[
    str | None,
    _option("WHAT", "Sums of other rows or columns: warn (the default), drop or keep.", "--totals"),
]
Gaps = Annotated[
    str | None,
    _option("WHAT", "Missing counts: refuse (the default), drop the unit, or zero.", "--gaps"),
]
Transpose = Annotated[bool, typer.Option("--transpose", help="Tables: the units are in columns.")]
Duplicates = Annotated[
    str | None,
    _option("WHAT", "Tables: rows for the same cell: refuse (the default) or sum.", "--duplicates"),
]
Sheet = Annotated[
    str | None, _option("NAME", "Sheets, or a part of an R file or a .zip.", "--sheet")
]
Header = Annotated[str | None, _option("LINE", "The header's line, or lines as 3:4.", "--header")]
Encoding = Annotated[str | None, _option("NAME", "Such as cp1250.", "--encoding")]
Sep = Annotated[str | None, _option("CHAR", "What separates the cells, or 'tab'.", "--sep")]
Decimal = Annotated[str | None, _option("CHAR", "The decimal mark.", "--decimal")]


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    if version or context.invoked_subcommand is None:
        print(f"pyclamix {__version__}" if version else context.get_help())
        raise typer.Exit


@app.command()
def cluster(
    files: Files,
    out: Out,
    k: Annotated[
        int | None,
        _option(
            "K",
            "Final clusters. By default the highest jump (k = 2 is skipped), "
            "or the scree test's under --method best.",
            "--clusters",
            "-k",
        ),
    ] = None,
    seed: Seed = None,
    type: Annotated[
        str,
        _option(
            "TYPE",
            "d1 to d6, d1w, chi2, cramer, wasserstein, or age=cramer,role=d1.",
            "--type",
            "--dissimilarity",
        ),
    ] = "d1",
    data_type: DataType = None,
    alpha: Annotated[
        str | None,
        _option(
            "A,B",
            "The variables' weights, in order or as age=2,sex=1. 'balanced' gives each the same "
            "inertia.",
            "--alpha",
        ),
    ] = None,
    edges: Annotated[
        Names,
        _option(
            "[VARIABLE=]EDGES",
            "cramer and wasserstein: the classes' edges, as age=0,20,65,100. By default from the "
            "bins or the names.",
            "--edges",
        ),
    ] = None,
    leaders: Leaders = 20,
    restarts: Restarts = 10,
    rules: Rules = "paper",
    method: Annotated[
        str, _option("METHOD", "paper, or best: search for the least criterion.", "--method")
    ] = "paper",
    effort: Annotated[
        float, _option("X", "--method best: 2 does twice the work.", "--effort")
    ] = 1.0,
    resamples: Annotated[
        int | None,
        _option(
            "N", "Resamples that test the clusters. By default 20 if quick.", "--resamples", min=0
        ),
    ] = None,
    neighbours: Annotated[
        Names,
        _option(
            "FILE",
            "Connected clusters: pairs of names, polygons, GAL, Pajek, R's nb, or 'sequence'. "
            "Several are pooled.",
            "--neighbours",
            "--neighbors",
        ),
    ] = None,
    link_islands: Annotated[
        bool, typer.Option("--link-islands", help="Polygons: link islands to their nearest unit.")
    ] = False,
    min_units: Annotated[
        int | None, _option("N", "Best regions: their fewest units.", "--min-units")
    ] = None,
    min_weight: Annotated[
        float | None,
        _option("W", "Best regions: their least weight in each variable.", "--min-weight"),
    ] = None,
    compactness: Annotated[
        float | None, _option("X", "Best regions: shorter borders; try 0.25 to 1.", "--compactness")
    ] = None,
    map: Annotated[
        str | None, _option("FILE", "Polygons, for a map in the report.", "--map")
    ] = None,
    map_key: Annotated[
        str | None, _option("COLUMN", "Polygons: the units' names. Found by default.", "--map-key")
    ] = None,
    unit: Unit = None,
    variables: Variables = None,
    bins: Bins = None,
    weight: Weight = None,
    missing: Missing = None,
    supplementary: Annotated[
        Names,
        _option("VARIABLES", "Describe these, but do not cluster by them.", "--supplementary"),
    ] = None,
    drop_empty: DropEmpty = False,
    columns: Columns = None,
    where: Where = None,
    category: Category = None,
    count: Count = None,
    by: By = None,
    totals: Totals = None,
    gaps: Gaps = None,
    transpose: Transpose = False,
    duplicates: Duplicates = None,
    sheet: Sheet = None,
    header: Header = None,
    encoding: Encoding = None,
    sep: Sep = None,
    decimal: Decimal = None,
    scheduler: Annotated[
        str | None, _option("ADDRESS", "A Dask scheduler, for a Parquet folder.", "--scheduler")
    ] = None,
) -> None:
    """Cluster the units, and write tables and a report.

    The input is one table of counts per variable, a workbook with a sheet per variable, or an R
    file. With --category it is a long table. With --variables or --bins it is a file of records,
    or a folder of Parquet records. `pyclamix inspect FILE` offers options.
    """
    settings = Settings.of(locals())
    from pyclamix._cli import commands

    commands.cluster(settings, expanded(out))


@app.command()
def compare(
    files: Files,
    seed: Seed = 1,
    type: Annotated[
        str,
        _option(
            "TYPE", "d1 to d6 or d1w. R takes one for all variables.", "--type", "--dissimilarity"
        ),
    ] = "d1",
    data_type: DataType = None,
    alpha: Alpha = None,
    leaders: Leaders = 0,
    rules: Rules = "clamix",
    sample_kind: Annotated[str, _option("KIND", "Rounding for R before 3.6.")] = "Rejection",
    restarts: Restarts = 1,
    initial: Annotated[
        Path | None, _option("FILE", "The start: each unit's cluster, in a table or an R file.")
    ] = None,
    stabil: Annotated[float, _option("X", "leaderSO stops when no error falls by this.")] = 1e-6,
    saved: Annotated[Path | None, _option("FILE", "A result saved from R; needs no R.")] = None,
    timeout: Annotated[float, _option("SECONDS", "How long R may take per method.")] = 900,
    unit: Unit = None,
    variables: Variables = None,
    bins: Bins = None,
    weight: Weight = None,
    missing: Missing = None,
    drop_empty: DropEmpty = False,
    columns: Columns = None,
    where: Where = None,
    category: Category = None,
    count: Count = None,
    by: By = None,
    totals: Totals = None,
    gaps: Gaps = None,
    transpose: Transpose = False,
    duplicates: Duplicates = None,
    sheet: Sheet = None,
    header: Header = None,
    encoding: Encoding = None,
    sep: Sep = None,
    decimal: Decimal = None,
) -> None:
    """Run R clamix and pyclamix side by side. Exits with 1 unless equal, or equal up to ties."""
    settings = Settings.of(locals())
    from pyclamix._cli import commands

    equivalent = commands.compare(
        settings, initial, sample_kind=sample_kind, stabil=stabil, saved=saved, timeout=timeout
    )
    raise typer.Exit(0 if equivalent else 1)


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The input.")],
    sheet: Sheet = None,
    header: Header = None,
    encoding: Encoding = None,
    sep: Sep = None,
    decimal: Decimal = None,
    as_json: Annotated[bool, typer.Option("--json", help="Give the readings as JSON.")] = False,
) -> None:
    """Show a file's columns, and up to three ways to read it, each of them tried."""
    settings = Settings.of({**locals(), "files": [file]})
    from pyclamix._io.inspection.inspect import inspected

    for path in settings.files:
        found = inspected(path, settings.reading()).describe(messages.line)
        print(json.dumps(vars(found)) if as_json else messages.printable(found))


@app.command()
def demo(out: Out = Path("pyclamix-demo")) -> None:
    """Cluster 175 countries by their age structure, and write a report."""
    from pyclamix._cli import commands

    commands.demo(expanded(out))


@app.command()
def doctor() -> None:
    """Check R, rpy2 and clamix, which live comparisons need. Exits with 1 if one fails."""
    from pyclamix.r._installation import examine

    findings = examine()
    for part, ok, detail in findings:
        print(f"{part:<8}{'ok' if ok else 'PROBLEM':<9}{detail}")
    raise typer.Exit(0 if all(finding.ok for finding in findings) else 1)


def run(arguments: list[str]) -> int:
    """The exit status: 0, 1 for a negative answer, 2 for an error, 130 after Ctrl-C."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = messages.WarningPrinter()
        try:
            return app(arguments, prog_name="pyclamix", standalone_mode=False) or 0
        except (KeyboardInterrupt, typer.Abort):
            return 130
        except Exception as error:
            print(f"error: {messages.describe(error)}", file=sys.stderr)
            return 2


def _print_any_name(stream: Any) -> None:
    if not isinstance(stream, io.TextIOWrapper):
        return
    # Before Python 3.15, Windows gives a file or a pipe its local code page, which lacks most of
    # the world's letters.
    if shell.WINDOWS and not os.environ.get("PYTHONIOENCODING"):
        stream.reconfigure(encoding="utf-8")
    stream.reconfigure(errors="backslashreplace")


def main() -> None:
    _print_any_name(sys.stdout)
    _print_any_name(sys.stderr)
    sys.exit(run(sys.argv[1:]))
