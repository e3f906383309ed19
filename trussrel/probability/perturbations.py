"""What a small change of a variable's mean or standard deviation does to samples in standard normal space."""

import numpy as np

from trussrel.arrays import Array
from trussrel.probability.space import Correlations, Space
from trussrel.probability.variables import Variable

_STEP = 1e-4  # of the standard deviation


def nudged(space: Space, correlations: Correlations, u: Array, name: str, moment: str) -> tuple[Array, float]:
    """The move of each row of u that has the same effect as the change, and the size of the change.

    The other moment and all Pearson correlations stay. A variable keeps its family if its moments alone fix it, and
    else it is shifted or stretched.
    """
    variable, columns = space.variables[name], space.slices[name]
    step = _STEP * min(variable.std, abs(variable.mean) or variable.std)
    mean, std = variable.mean + step * (moment == "mean"), variable.std + step * (moment == "std")
    z, law = space.correlate(u), variable.distribution
    x, refitted = law.from_normal(z[:, columns]), variable.refitted(mean, std)
    moves = np.zeros(u.shape)
    if refitted is None:
        changed = mean + (x - variable.mean) * std / variable.std
    else:
        if variable.rho or any(variable in pair for pair in correlations):  # their normal correlations change too
            twin = Variable(name, refitted, each=variable.each, rho=variable.rho or None)
            uses = [(twin if own is variable else own, members) for own, members in space.uses()]
            pairs = {
                (twin if a == variable else a, twin if b == variable else b): r for (a, b), r in correlations.items()
            }
            moves = Space(uses, pairs).correlate(u) - z
        changed = refitted.from_normal(z[:, columns])
    moves[:, columns] += (changed - x) / law.slope(z[:, columns])
    return space.decorrelate(moves), step
