"""How long the aircraft takes, and at what speed it is where. docs/aircraft.md has the model."""

from importlib.util import find_spec

# Every plan starts here. Uncompiled, a kernel would fail with no hint of the cause.
_kernel = find_spec(f"{__name__}.motion_kernel")
if _kernel is not None and str(_kernel.origin).endswith(".py"):
    raise ImportError(
        "sprayswarm_planner was imported from a source folder whose kernels are not compiled. "
        "Run `make install` there, or leave that folder to use the installed package."
    )
