"""The array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
MaskedFloats = np.ma.MaskedArray[Any, np.dtype[np.float64]]
