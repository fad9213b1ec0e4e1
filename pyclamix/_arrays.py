"""Names for the array types that recur."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Labels = NDArray[np.int32]  # cluster numbers from 0, inside the package
Flags = NDArray[np.bool_]
