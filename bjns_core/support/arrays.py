"""Names for the kinds of array that every step handles."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]
