cimport cython

cdef Py_ssize_t rank_of(double value, double[::1] rising) noexcept nogil

@cython.final
cdef class Scan:
    cdef double[::1] cuts, inside_m
    cdef Py_ssize_t[::1] starts, pieces

    cdef double shared_m(self, Py_ssize_t line, Scan other, Py_ssize_t its) noexcept nogil
