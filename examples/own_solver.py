"""Any function can be a limit state, such as one that calls another program. Any scipy distribution can feed it."""

import math

from scipy import stats

import trussrel as tr


def secant_margin(load, fy, eccentricity):
    """The yield stress less the greatest stress in an eccentrically loaded column, in N and mm."""
    area, inertia, half_depth, length = 5380, 1.34e7, 100, 4000
    angle = length / 2 * math.sqrt(max(load, 0) / (210_000 * inertia))
    if angle >= math.pi / 2:
        return -fy
    return fy - load / area - load * eccentricity * half_depth / inertia / math.cos(angle)


variables = [
    tr.Gumbel("load", mean=400e3, cov=0.2),
    tr.Lognormal("fy", mean=300, cov=0.08),
    tr.Variable("eccentricity", stats.rayleigh(scale=6)),
]
print(tr.analyze(tr.Formula(secant_margin, variables)))
