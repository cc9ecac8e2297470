from array import array
from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]

METHODS: tuple[str, ...]

def check_method(method: object, p: int, others: tuple[str, ...] = ()) -> None: ...
def run_solver(
    method: str,
    z: _Array,
    r: float,
    lam: float,
    tol: float,
    max_iter: int,
    trace: array[float] | None,
) -> tuple[float, int, bool, float]: ...
def psi_values(lams: _Array, z: _Array, r: float) -> _Array: ...
def project_by_method(
    method: str,
    z: _Array,
    w: _Array,
    x: _Array,
    u: _Array,
    axis: int,
    dual: bool,
    check_finite: bool,
) -> None: ...
