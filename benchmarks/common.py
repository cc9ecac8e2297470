"""What the benchmark classes share."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any, TypeVar

from esoc_cy.suite.contenders import Contender
from esoc_cy.suite.families import Point
from esoc_cy.suite.trial import trial

F = TypeVar("F", bound=Callable[..., Any])


def unit(name: str) -> Callable[[F], F]:
    def set_unit(function: F) -> F:
        function.unit = name  # type: ignore[attr-defined]
        return function

    return set_unit


class Benchmark:
    # asv hashes only a benchmark's own text. Raise this when a problem family changes.
    version = "1"
    repeat = (3, 10, 1.0)
    params: Any
    param_names: Sequence[str]

    def prepare(self, contender: Contender, points: Sequence[Point]) -> None:
        """Check the contender before anything is timed, and skip it if it fails."""
        if obstacle := contender.obstacle(points[0][0].shape[-1]):
            raise NotImplementedError(obstacle)
        # asv repeats the set-up for every sample, and the check can take seconds.
        if not hasattr(self, "outcome"):
            self.outcome = trial(contender.function, points[:1], contender.tolerance, timed=False)
        if self.outcome.status != "ok":
            problem = f"{contender.name}: {self.outcome.status}: {self.outcome.detail}"
            raise (AssertionError if contender.name == "auto" else NotImplementedError)(problem)
        self.function, self.points = contender.function, cycle(points)
