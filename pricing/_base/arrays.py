"""The array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Records = NDArray[Any]
"""A structured array, whose fields NumPy and compiled code both read by name."""
Record = Any
"""One element of `Records`."""
MaskedFloats = np.ma.MaskedArray[Any, np.dtype[np.float64]]
