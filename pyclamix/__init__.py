"""Cluster units that are described by distributions: the R package clamix, in Python.

The names in __init__.pyi are imported when first used, so that the command line's help does not
wait for numba.
"""

import lazy_loader as _lazy

__version__ = "0.2.0"

__getattr__, __dir__, _names = _lazy.attach_stub(__name__, __file__)

# Submodules stay out of `import *`, since some need extras.
_MODULES = {"datasets", "estimators", "hierarchical", "leaders", "plotting", "r"}
__all__ = [name for name in _names if name not in _MODULES]
