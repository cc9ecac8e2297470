"""The package's own exception."""


class ConvergenceError(RuntimeError):
    """A named method did not converge. The message names one that does.

    Examples
    --------
    >>> from esoc_cy import ConvergenceError, project
    >>> try:
    ...     project([0.9, 0.9, 0.9], [1], method="picard")
    ... except ConvergenceError as error:
    ...     print(str(error).partition(":")[0])
    method='picard' cycles
    """
