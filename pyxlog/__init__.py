"""XLOG: one typed logic language for Datalog, probabilistic inference and neural predicates."""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ._layer import Layer as Layer
    from ._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        """Imports a name on first use, so that the command starts without NumPy, and all but Layer without PyTorch."""
        if name in ("errors", "events", "ilp", "sat"):
            return importlib.import_module(f".{name}", __name__)
        if name == "__all__" or not name.startswith("_"):
            home = importlib.import_module("._layer" if name == "Layer" else "._public", __name__)
            if hasattr(home, name):
                return globals().setdefault(name, getattr(home, name))
        raise AttributeError(f"module 'pyxlog' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})
