"""A user's function of one number, made to take arrays and to give finite numbers or a clear error."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError


def _call(function: Callable[[Any], Any], takes_arrays: bool, x: Array) -> Array:
    try:
        with np.errstate(all="ignore"):
            values = np.array(function(x) if takes_arrays else [function(item) for item in x.ravel().tolist()], float)
        values = values.reshape(x.shape)
    except Exception as error:
        raise InputError(f"the function raised {error!r}; it must take a number and return one") from error
    if not np.isfinite(values).all():
        raise InputError(f"the function has no finite value at {x[~np.isfinite(values)][0]:g}; give it one")
    return values


def on_arrays(function: Callable[[Any], Any], trial: Array) -> Callable[[Array], Array]:
    """The function as it is if it treats a trial array as it treats each number, and otherwise in a loop."""
    one_by_one = _call(function, False, trial)
    with suppress(InputError):
        if np.allclose(_call(function, True, trial), one_by_one, rtol=1e-9, atol=0):
            return partial(_call, function, True)
    return partial(_call, function, False)
