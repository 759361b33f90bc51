cdef double spread(double[::1] sums, double[::1] squares, Py_ssize_t low, Py_ssize_t high) noexcept
