"""Airfoil analysis and design with exact derivatives. Start at `solve`, `polar` and `Study`."""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import AerogradWarning, InputError, NotConverged, TracingError
from ._native import VERSION

if TYPE_CHECKING:
    from ._flow import FieldPoint, Flow, WallPoint
    from ._results import Check, Checks, Optimum, Polar, Result, Solution, Surface
    from ._study import Study, polar, solve
    from ._traced import Traced

__version__ = VERSION
__all__ = [
    "AerogradWarning",
    "Check",
    "Checks",
    "FieldPoint",
    "Flow",
    "InputError",
    "NotConverged",
    "Optimum",
    "Polar",
    "Result",
    "Solution",
    "Study",
    "Surface",
    "Traced",
    "TracingError",
    "WallPoint",
    "polar",
    "solve",
]

# The `aerograd` command starts here too, and a small solve takes no longer than NumPy's import.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'aerograd' has no attribute {name!r}")
        modules = (import_module(home, __name__) for home in ("._traced", "._flow", "._results", "._study"))
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
