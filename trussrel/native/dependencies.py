"""All that the machine code of a function is made from, so that a change in any of it leads to new code."""

import inspect
from pathlib import Path
from types import FunctionType, ModuleType

import numpy as np


def dependencies(entry: FunctionType) -> list[object]:
    """The values of the constants that it reaches, and the source of the functions and of the translator."""
    functions, constants = [entry], list[object]()
    for function in functions:  # which grows meanwhile
        for value in _named_by(function):
            if isinstance(value, FunctionType) and value not in functions:
                functions.append(value)
            elif isinstance(value, int | float | tuple | np.ndarray):
                constants.append(value.tolist() if isinstance(value, np.ndarray) else value)
    files = dict.fromkeys([*map(inspect.getfile, functions), *map(str, sorted(Path(__file__).parent.glob("*.py")))])
    return [*constants, *(Path(file).read_bytes() for file in files)]


def _named_by(function: FunctionType) -> list[object]:
    """Its global names, and its attributes of the modules and classes among those. One too many does no harm."""
    names, scopes, values = function.__code__.co_names, [function.__globals__], []
    owners: set[object] = set()
    for scope in scopes:
        for value in (scope[name] for name in names if name in scope):
            if isinstance(value, ModuleType | type) and value not in owners:
                owners.add(value)
                scopes.append(dict(vars(value)))
            values.append(value)
    return values
