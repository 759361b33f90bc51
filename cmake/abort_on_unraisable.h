/* The sanitized build includes this in each kernel.
 *
 * A `noexcept` function cannot raise. When a bounds check fails in one, Cython reports the error
 * as "unraisable" and carries on with a made-up result. This ends the process instead. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

static inline void abort_on_unraisable(PyObject *function) {
  PyObject *kind, *error, *traceback;
  PyErr_Fetch(&kind, &error, &traceback);
  PyErr_NormalizeException(&kind, &error, &traceback);
  fputs("\nA kernel failed with ", stderr);
  PyObject_Print(error, stderr, 0);
  fputs(" in ", stderr);
  PyObject_Print(function, stderr, 0);
  fputs("\n", stderr);
  abort();
}

#define PyErr_WriteUnraisable abort_on_unraisable
