"""The motion model, which gives a flight's times and speeds.

docs/aircraft.md describes the model.
"""

from importlib.util import find_spec

# Every plan imports this package. An uncompiled kernel would fail with no hint of the cause.
_kernel = find_spec(f"{__name__}.motion_kernel")
if _kernel is not None and str(_kernel.origin).endswith(".py"):
    raise ImportError(
        "sprayswarm_planner was imported from a source folder whose kernels are not compiled. "
        "Run `make install` there, or leave that folder to use the installed package."
    )
