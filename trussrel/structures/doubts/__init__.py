"""What is valid in a structure but seldom meant. Each warning names its places and a remedy."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

from trussrel.mechanics.model.case import Case
from trussrel.structures.assembly import Assembly
from trussrel.structures.doubts import geometry, inches, materials, members, slender, struts, weights
from trussrel.structures.model import Structure

OF_COMPRESSION = (struts.UNRULED, *slender.WHATS)  # how the warnings of `compression_doubts` begin


def doubts(
    structure: Structure, assemblies: Sequence[Assembly], points: Sequence[Callable[[], Iterable[Case]]] = ()
) -> list[str]:
    """`assemblies` are the ways in which it is loaded and analysed, and `points` give further cases of each."""
    skeletons = [assembly.skeleton for assembly in assemblies]
    return [
        *geometry.doubts(structure, skeletons[0]),
        *inches.doubts(structure),
        *materials.doubts(structure),
        *members.doubts(structure, skeletons),
        *compression_doubts(structure, assemblies, points),
        *weights.doubts(structure, skeletons[0]),
    ]


def compression_doubts(
    structure: Structure, assemblies: Sequence[Assembly], points: Sequence[Callable[[], Iterable[Case]]]
) -> list[str]:
    """Those that depend on how far the loads go."""
    compression = cache(partial(struts.compression, assemblies, points))
    return [
        *struts.doubts(structure, assemblies[0].nominal, compression),
        *slender.doubts(structure, [assembly.skeleton for assembly in assemblies], compression),
    ]
