# The public names. Type checkers read this file, and so does lazy_loader when the package starts.
from . import (
    datasets as datasets,
    estimators as estimators,
    hierarchical as hierarchical,
    leaders as leaders,
    plotting as plotting,
    r as r,
)
from ._criterion.clamix_exports import (
    Ds as Ds,
    check as check,
    computePQHG as computePQHG,
    deltas as deltas,
    distC as distC,
    distSO as distSO,
    tlead as tlead,
    ts as ts,
    zlead as zlead,
    zs as zs,
)
from ._data.building.aggregate import aggregate as aggregate
from ._data.building.create import create_symData as create_symData
from ._data.building.encoding import Encoding as Encoding, encodeSO as encodeSO, makeEnc as makeEnc
from ._data.coding import Coding as Coding
from ._data.objects import as_symData as as_symData
from ._data.partitioned import (
    PartitionedLabels as PartitionedLabels,
    PartitionedSymData as PartitionedSymData,
)
from ._data.summaries import computeTotal as computeTotal, summary as summary
from ._data.symdata import SymData as SymData
from ._data.symobject import SymObject as SymObject, empty_symObject as empty_symObject
from ._io.inspection.inspect import inspect_file as inspect_file
from ._io.neighbours.connect import find_neighbours as find_neighbours
from ._io.tables.read import read_table as read_table, read_tables as read_tables
from ._io.tables.records import read_records as read_records
from ._methods.cluster import cluster as cluster
from ._methods.stability import stability as stability
from ._report.report import report as report
from ._results.agreement import Agreement as Agreement, compare_clusterings as compare_clusterings
from ._results.clusters import ClusterResult as ClusterResult
from ._results.contrasts import SpecContrasts as SpecContrasts, specContrasts as specContrasts
from ._results.inertia import Inertia as Inertia, inertia as inertia
from ._results.leaders import LeadersResult as LeadersResult
from ._results.membership import membership as membership
from ._results.profiles import profiles as profiles
from ._results.stability import Stability as Stability
from ._utils.errors import (
    ClamixWarning as ClamixWarning,
    ConvergenceWarning as ConvergenceWarning,
    DataWarning as DataWarning,
    DepartureWarning as DepartureWarning,
    InputError as InputError,
)
from ._utils.rng import set_seed as set_seed
from .hierarchical import (
    Tree as Tree,
    cutree as cutree,
    dissimilarity_matrix as dissimilarity_matrix,
    hclustSO as hclustSO,
)
from .leaders import leaderSO as leaderSO

__version__: str
