"""The bridge to R: its files and its `sample` without R, and the original clamix through rpy2."""

from pyclamix._io.storage.files import read_rdata, read_rds, write_rdata, write_rds
from pyclamix._io.storage.lists import RList
from pyclamix.r._compare import compare
from pyclamix.r._comparison import Comparison
from pyclamix.r._live import from_r, hclustSO, leaderSO, to_r
from pyclamix.r._sample import sample

__all__ = [
    "Comparison",
    "RList",
    "compare",
    "from_r",
    "hclustSO",
    "leaderSO",
    "read_rdata",
    "read_rds",
    "sample",
    "to_r",
    "write_rdata",
    "write_rds",
]
