"""What a design code allows a steel member to carry, without safety factors.

Capacities are expressions that follow each sample of fy and E. Classes, curves and effective widths are judged at the
means.
"""

from trussrel.structures.profiles import Profile
from trussrel.structures.rules.aisc import Aisc
from trussrel.structures.rules.base import Code, Resistance, Steel, Thrust
from trussrel.structures.rules.eurocode import Eurocode

__all__ = ["CODES", "Code", "Resistance", "Steel", "Thrust", "fitting_code"]

CODES: dict[str, Code] = {code.name: code for code in (Eurocode(), Aisc())}
_AMERICAN = ("W", "C", "MC", "HSS", "L in", "2L in")


def fitting_code(shape: Profile, curves: tuple[str, str] | None) -> Code:
    """For a member without rules: that of its buckling curves, or else that of its profile's home."""
    named = set(curves or ()) - {"euler"}
    is_american = "aisc" in named if named else shape.family in _AMERICAN
    return CODES["aisc" if is_american else "eurocode"]
