"""The kernel's entry point. It is compiled at its first use, and once per installation."""

from trussrel.mechanics.elements import base
from trussrel.mechanics.kernel import (
    active_set,
    algebra,
    bowing,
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
from trussrel.mechanics.model import case, planes
from trussrel.native.entry import EntryPoint

_OWN = (algebra, skyline, triangle, elastic, sections, taut, bowing, yielding, active_set, first_yield, data)
SOURCES = (*_OWN, case, planes, base)
SOLVER = EntryPoint(driver.solve_samples, "the structural solver", SOURCES)
