from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

def survey(
    z: NDArray[Any], w: NDArray[Any], axis: int, dual: bool = False, check_finite: bool = True
) -> NDArray[np.float64]: ...
def classify(z: ArrayLike, w: ArrayLike, *, axis: int = -1) -> Any: ...
