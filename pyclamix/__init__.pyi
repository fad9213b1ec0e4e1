# The public names. Type checkers read this file, and so does lazy_loader when the package starts.
from . import (
    datasets as datasets,
    estimators as estimators,
    hierarchical as hierarchical,
    leaders as leaders,
    plotting as plotting,
    r as r,
)
from ._build.aggregate import aggregate as aggregate
from ._build.create import create_symData as create_symData
from ._build.encoding import Encoding as Encoding, encodeSO as encodeSO, makeEnc as makeEnc
from ._data.coding import Coding as Coding
from ._data.objects import as_symData as as_symData
from ._data.partitioned import (
    PartitionedLabels as PartitionedLabels,
    PartitionedSymData as PartitionedSymData,
)
from ._data.symdata import SymData as SymData
from ._data.symobject import SymObject as SymObject, empty_symObject as empty_symObject
from ._describe.agreement import Agreement as Agreement, compare_clusterings as compare_clusterings
from ._describe.contrasts import (
    SpecContrasts as SpecContrasts,
    specContrasts as specContrasts,
)
from ._describe.inertia import Inertia as Inertia, inertia as inertia
from ._describe.profiles import profiles as profiles
from ._describe.totals import computeTotal as computeTotal, summary as summary
from ._engine.internals import (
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
from ._entry.cluster import cluster as cluster
from ._entry.neighbours import find_neighbours as find_neighbours
from ._procedure import ClusterResult as ClusterResult
from ._procedure.stability import Stability as Stability, stability as stability
from ._reading.inspection.display import inspect_file as inspect_file
from ._reading.records import read_records as read_records
from ._reading.tables import read_table as read_table, read_tables as read_tables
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
from .leaders import LeadersResult as LeadersResult, leaderSO as leaderSO

__version__: str
