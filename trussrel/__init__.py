"""How likely is this truss or frame to fail, and in which ways?

The public names are those listed in `__init__.pyi`. Each is imported at its first use, so that the command starts fast.
"""

import ast
import importlib
from functools import cache
from pathlib import Path
from typing import Any

from trussrel.version import __version__ as __version__


@cache
def _homes() -> dict[str, str]:
    stub = ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = (statement for statement in stub.body if isinstance(statement, ast.ImportFrom))
    return {alias.name: str(statement.module) for statement in imports for alias in statement.names}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return __dir__()
    if name == "plot":
        return importlib.import_module("trussrel.plot")
    if name not in _homes():
        raise AttributeError(f"module 'trussrel' has no attribute {name!r}")
    return getattr(importlib.import_module(_homes()[name]), name)


def __dir__() -> list[str]:
    return sorted(_homes())
