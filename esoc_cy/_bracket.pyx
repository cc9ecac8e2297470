"""Bracket the threshold of a long z from a sample, so that z is read about once.

The sample only proposes. Every bracket is checked against the whole row before it is used.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport NAN, fabs, isfinite, sqrt
from libc.stdint cimport uint64_t

from esoc_cy._chunks cimport below, narrow
from esoc_cy._simd.dispatch cimport Rows, doubles, entry, loops

cdef enum:
    MAX_SAMPLE = 4096
    # Fewer sampled entries than this below t say nothing about how low t may be.
    FEW = 4
    GUESSES = 3

cdef double STANDARD_ERRORS = 3

cdef struct Sample:
    Rows values
    double weight   # how many entries of z each value stands for


cdef Sample draw(const LongRow* row, double* values) noexcept nogil:
    """One entry from each stratum, at a varying offset so that no period hides entries."""
    cdef Py_ssize_t i, size = min(<Py_ssize_t>(3 * sqrt(row.z.length)), MAX_SAMPLE)
    cdef Py_ssize_t stratum = row.z.length // size
    cdef uint64_t state = 0
    cdef Sample sample
    for i in range(size):
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        values[i] = row.sign * entry(&row.z, i * stratum + (((state >> 32) * stratum) >> 32))
    sample.values, sample.weight = doubles(values, size), <double>row.z.length / size
    return sample


cdef double sample_root(const Sample* sample, double r, double t, Below* found) noexcept nogil:
    """Newton's method on the sample from t, until its set of entries settles."""
    cdef double before = -1
    while True:
        found[0] = loops.below(&sample.values, 1, t)
        t -= (t - r + sample.weight * found.gap) / (1 + sample.weight * found.count)
        if not t > 0:
            return 0
        if 0 <= before <= found.count:
            return t
        before = found.count


cdef (double, double) guess(const LongRow* row, double r) noexcept nogil:
    cdef double values[MAX_SAMPLE]
    cdef Sample sample = draw(row, values)
    cdef Py_ssize_t i, size = sample.values.length
    cdef Below found
    cdef double t = sample_root(&sample, r, r, &found)
    cdef double gap, gaps = 0, squares = 0, margin, low, high
    for i in range(size):
        gap = t - values[i]
        gap = (gap + fabs(gap)) / 2
        gaps += gap
        squares += gap * gap
    margin = STANDARD_ERRORS * sample.weight * sqrt(fabs(squares - gaps * gaps / size))
    high = t + margin / (1 + sample.weight * found.count)
    low = sample_root(&sample, r - margin, t, &found)
    if found.count < FEW:
        low = 0
    if t == 0:
        high = sample_root(&sample, r + margin, r, &found)
    return low, high


cdef double bracket(LongRow* row, double r, Below* at_result) noexcept nogil:
    """Narrow the row round its threshold, and return the top of the bracket.

    That is 0 in case 2, and NaN if a sum is not finite.
    """
    cdef double low, high, edge, excess, step
    cdef int attempt = 0
    low, high = guess(row, r)
    while True:
        # Room for rounding, when the data are tied and the guess is exact.
        high = min(r, high * (1 + 8 * DBL_EPSILON))
        if attempt == GUESSES or not 0 <= low <= high:
            low, high = 0, r
        edge, at_result[0] = low, narrow(row, low, high)
        excess = (low - r) + at_result.gap
        if not isfinite(excess):
            return NAN
        if excess >= 0 and low == 0:
            return 0
        if excess < 0:
            edge, at_result[0] = high, below(row, high)
            excess = (high - r) + at_result.gap
            if excess >= 0:
                return high
        # A miss. Newton's step from the nearer edge gives an upper bound, usually a close one.
        step = excess / (at_result.count + 1)
        high = min(r, max(0.0, edge - step + 1e-6 * fabs(step)))
        low = max(0.0, high - fabs(edge - high))
        attempt += 1
