from esoc_cy._batch cimport Batch


cdef int run_on_arrays(Batch* batch, tuple inputs, tuple outputs, int axis, int dtype,
                       int threads) except? -100
cdef bint surely_finite(object array, int dtype) except -1
