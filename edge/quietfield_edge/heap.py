"""Gives a board's heap back the code that has done its work. On CPython this does nothing."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    _Function = TypeVar("_Function")

_spent: "list[Any]" = []


def boot_only(function: "_Function") -> "_Function":
    """Marks a function or a method that nothing calls once the main loop has begun."""
    _spent.append(function)
    return function


def release() -> None:
    """Drop all that is so marked. No second logger can be made before the next boot."""
    if not TYPE_CHECKING and sys.implementation.name == "micropython":
        for name, module in sys.modules.items():
            if name.startswith("quietfield_edge."):
                _drop_from(module)
        _spent.clear()
        gc.collect()


def _drop_from(holder: "Any") -> None:
    for name, value in list(holder.__dict__.items()):
        if isinstance(value, type):
            _drop_from(value)
        elif callable(value) and value in _spent:
            setattr(holder, name, None)  # to delete it from a class would leave it in the table


def forget(*modules: str) -> None:
    """Unload these modules of the package. The next import loads them again."""
    if not TYPE_CHECKING and sys.implementation.name == "micropython":
        for name in modules:
            package, _, leaf = ("quietfield_edge." + name).rpartition(".")
            if sys.modules.pop(package + "." + leaf, None):
                delattr(sys.modules[package], leaf)
                gc.collect()
