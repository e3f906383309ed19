"""Refuse a structure that is a mechanism once its rods have gone slack."""

import numpy as np

from trussrel.errors import InputError
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.yield_surface import Facets
from trussrel.mechanics.path.tracer import load_path


class GoesSlack(InputError):
    """Its key is that of the capacity which a member lacks."""


def require_taut(case: Case) -> None:
    """Under the case's own loads. Loads of another sign may still bring it down, which is then a mode of failure."""
    skeleton = case.skeleton
    if not skeleton.slack.any() or (first := next(load_path(case))).end > 0:
        return
    facets = Facets(case, first.yielded_at_end)
    members, is_rod = np.unique(facets.members), facets.faces[-1, 0] < 0
    names = ", ".join(skeleton.members[member] for member in members[:8])
    raise GoesSlack(
        f"the structure is unstable under its mean loads once {names} {'goes' if len(members) == 1 else 'go'} slack; "
        f"add one that works the other way, or give this one a capacity in {'compression' if is_rod else 'tension'}",
        f"{skeleton.place_of(int(facets.members[-1]))}.{'Nc' if is_rod else 'Nt'}",
    )
