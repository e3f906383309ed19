"""The kernel's entry point. It is compiled at its first use, and once per installation."""

from trussrel.mechanics.elements import base
from trussrel.mechanics.kernel import (
    active_set,
    algebra,
    beam_column,
    data,
    driver,
    elastic,
    first_yield,
    sections,
    skyline,
    taut,
    triangle,
    yielding,
)
from trussrel.mechanics.model import case, yield_surface
from trussrel.native.entry import EntryPoint

_OWN = (algebra, skyline, triangle, elastic, sections, taut, beam_column, yielding, active_set, first_yield, data)
SOURCES = (*_OWN, case, yield_surface, base)
SOLVER = EntryPoint(driver.solve_samples, "the structural solver", SOURCES)
