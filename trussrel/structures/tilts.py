"""A structure that leans: by a slope that is known, or by an imperfection whose sense is not."""

from collections.abc import Iterator

from trussrel.probability.expression import as_expression
from trussrel.structures.model import Structure
from trussrel.structures.names import value_at_means


def tilted(structure: Structure) -> dict[str | None, Structure]:
    """The structure with its imperfection in each sense, such as "-x". One that has none stands under None."""
    if structure.imperfection is None:
        return {None: structure}
    senses: dict[str | None, Structure] = {}
    for axis, name in enumerate(structure.axes.translations[:-1]):
        for sign, slope in (("+", structure.imperfection), ("-", -structure.imperfection)):
            senses[sign + name] = twin = structure.copy()
            twin.out_of_plumb[axis] = structure.out_of_plumb.get(axis, as_expression(0)) + slope
            twin.imperfection, twin.tilt = None, sign + name
            twin.loads = [load for load in structure.loads if load.tilt in (None, twin.tilt)]
    return senses


def any_tilt(structure: Structure) -> Structure:
    """For what does not depend on the sense of an imperfection."""
    return next(iter(tilted(structure).values()))


def leaning_back(structure: Structure) -> Iterator[Structure]:
    """With its known slope towards each axis reversed in turn. Nothing, if an imperfection has chosen a sense."""
    for axis, slope in structure.out_of_plumb.items() if structure.tilt is None else ():
        if value_at_means(slope):
            twin = structure.copy()
            twin.out_of_plumb[axis] = -slope
            yield twin


def helping_tilt(effect: str) -> str:
    return (
        f"structure.out_of_plumb helps here: leaning the other way, {effect}; "
        "unless its sense is known, write imperfection in its place"
    )
