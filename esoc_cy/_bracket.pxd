from esoc_cy._chunks cimport LongRow
from esoc_cy._simd.dispatch cimport Below


cdef double bracket(LongRow* row, double r, Below* at_result) noexcept nogil
