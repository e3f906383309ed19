"""Import a package that only an extra installs."""

import importlib
from typing import Any

from trussrel.errors import InputError


def optional(module: str, package: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'this needs the extra "{extra}"; run pip install {package}, or install trussrel[{extra}] from its source'
        ) from error
