"""The paper's formulas as it writes them, in exact rationals. r stands for |w|."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import compress, product

Vector = Sequence[Fraction]


def phi(z: Vector, r: Fraction, lam: Fraction) -> Fraction:
    """Picard's map."""
    return sum((max(r - (lam + 1) * entry, Fraction(0)) for entry in z), Fraction(0)) / r


def psi(z: Vector, r: Fraction, lam: Fraction) -> Fraction:
    return r * (phi(z, r, lam) - lam)


def active(z: Vector, r: Fraction, lam: Fraction) -> tuple[bool, ...]:
    return tuple((lam + 1) * entry < r for entry in z)


def zero_of_piece(z: Vector, r: Fraction, signs: Sequence[bool]) -> Fraction:
    total = sum(compress(z, signs))
    return (sum(signs) * r - total) / (r + total)


def newton(z: Vector, r: Fraction, start: Fraction) -> list[Fraction]:
    """The iterates until one repeats, or until just past the paper's bound of 2^p steps."""
    iterates = [start]
    while len(iterates) <= 2 ** len(z) + 1:
        following = zero_of_piece(z, r, active(z, r, iterates[-1]))
        if following == iterates[-1]:
            break
        iterates.append(following)
    return iterates


def picard(z: Vector, r: Fraction, start: Fraction, steps: int) -> list[Fraction]:
    iterates = [start]
    for _ in range(steps):
        iterates.append(phi(z, r, iterates[-1]))
    return iterates


def enumeration(z: Vector, r: Fraction) -> list[Fraction]:
    """The lambda of every sign pattern that gives its own pattern back."""
    candidates = {
        signs: zero_of_piece(z, r, signs) for signs in product((False, True), repeat=len(z))
    }
    return [lam for signs, lam in candidates.items() if active(z, r, lam) == signs]
