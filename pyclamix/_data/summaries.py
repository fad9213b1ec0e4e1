"""clamix's summaries of a whole data set."""

import numpy as np

from pyclamix._data.interface import check_data, layout_of, parts_of, template_of
from pyclamix._data.partitioned import PartitionedSymData
from pyclamix._data.printing import title
from pyclamix._data.symdata import SymData
from pyclamix._data.symobject import SymObject
from pyclamix._utils.arrays import Floats
from pyclamix._utils.wording import listing


def _column_sums(part: SymData) -> Floats:
    return np.concatenate([part.values.sum(axis=0), part.weights.sum(axis=0)])


def computeTotal(dataset: SymData | PartitionedSymData) -> SymObject:
    """The plain sum of all units' vectors, with category names. For "pDist" it sums shares.

    Returns:
        A SymObject whose vectors are Series.

    Raises:
        TypeError: If `dataset` is no SymData.

    Examples:
        >>> cx.computeTotal(cx.create_symData([[[1, 3], [3, 2]]], "fDist"))[0].tolist()
        [4.0, 5.0, 9.0]
    """
    dataset = check_data(dataset)
    layout = layout_of(dataset)
    sums = np.sum(parts_of(dataset).collect(_column_sums), axis=0)
    total = dataset.namedSO
    for v, columns in enumerate(layout.slices):
        total[v].iloc[:] = np.append(sums[columns], sums[layout.start[-1] + v])
    return total


class Summary(str):
    """Text that shows as itself at a prompt."""

    __repr__ = str.__str__


def summary(object: SymData | PartitionedSymData) -> str:
    """A SymData's size, type, and variables with all their categories, as text to print.

    Returns:
        The text.

    Raises:
        TypeError: If `object` is no SymData.

    Examples:
        >>> cx.summary(cx.create_symData([[[1, 3], [3, 2]]]))
        symData: 2 units x 1 variables, type pDist
        V1 (alpha 1): '1', '2', 'num'
    """
    object = check_data(object)
    lines = [title(template_of(object), len(object))]
    for (variable, names, _), alpha in zip(layout_of(object), object.alpha, strict=True):
        lines.append(f"{variable} (alpha {alpha:.4g}): {listing([*names, 'num'], len(names) + 1)}")
    return Summary("\n".join(lines))
