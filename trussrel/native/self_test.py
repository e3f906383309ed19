"""A little arithmetic that goes into all machine code, and must give Python's bits before any of that code is used."""

from collections.abc import Callable
from math import sqrt
from typing import Any

import numpy as np

from trussrel.native import lanes
from trussrel.native.arguments import pack


def probe(x: Any, out: Any) -> None:
    out[0] = x[0] * x[1] - x[2]  # zero, unless the two operations are fused
    out[1] = (x[3] + x[0]) - x[3]  # zero, unless they are reordered or keep more digits
    out[2] = x[4] / 3  # zero only if subnormal numbers are flushed
    out[3] = sqrt(x[0])
    out[4] = lanes.total(lanes.add_products(lanes.zeros(), x, x[1:], 0))


def arguments() -> tuple[Any, Any]:
    return np.array([0.1, 10.0, 1.0, 1e17, 1e-310]), np.full(5, np.nan)


def passes(compiled_probe: Callable[[bytes], None]) -> bool:
    (x, wanted), (_, found) = arguments(), arguments()
    probe(x.tolist(), wanted)
    compiled_probe(pack((x, found)).words)
    return found.tobytes() == wanted.tobytes()
