"""The public function, which checks that its arguments belong together."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pyclamix._data.partitioned import AnyData
from pyclamix._report.origin import Run
from pyclamix._report.questions import Analysis, page
from pyclamix._results.clusters import ClusterResult
from pyclamix._results.membership import check_stability
from pyclamix._results.stability import Stability
from pyclamix._results.with_data import own_data
from pyclamix._utils.errors import warn
from pyclamix._utils.files import PathLike, write_atomically
from pyclamix._utils.wording import counted


def report(
    data: AnyData,
    result: ClusterResult,
    path: PathLike,
    *,
    stability: Stability | None = None,
    title: str | None = None,
    credit: str | None = None,
    shapes: Any = None,
    key: str | None = None,
    _run: Run | None = None,
) -> None:
    """Write the HTML report on a clustering, as `pyclamix cluster` does.

    It tells what the clusters are, who is in them, whether another seed or sample would give the
    same, and why this k. It is one file, and works offline.

    Args:
        data: The units that were clustered, in memory or partitioned.
        result: What `cluster` gave for them.
        path: The file to write, such as "report.html". An earlier one is replaced.
        stability: What `stability` gave for that result. Without it, the report says that no
            other sample was tried.
        title: The page's heading.
        credit: The data's source, to be shown under the heading.
        shapes: Polygons for a map, as in `plotting.map`.
        key: The polygons' column with the units' names. By default it is looked for.

    Raises:
        InputError: If the result does not come from this data, or the stability has other
            clusters.
        OSError: If the file cannot be written. An earlier one is then left as it was.

    Examples:
        >>> result = cx.cluster(ages, 4, method="best", random_state=0)
        >>> cx.report(ages, result, "report.html", title="Countries by age")
    """
    data, labels = own_data(data, result)
    if stability is not None:
        check_stability(data, labels, stability)
    if title is None:
        title = f"Clusters of {counted(len(data), 'unit')}"
    if Path(path).suffix.lower() not in (".html", ".htm"):
        warn("does not end in .html, but the report is one HTML file", parameter="path")
    analysis = Analysis(data, labels, result, stability, str(title), str(credit or ""), shapes, key)
    # A title can come from a file's name, which need not be valid text.
    write_atomically(path, page(analysis, _run).encode(errors="backslashreplace"))
