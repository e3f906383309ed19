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
    yielding,
)
from trussrel.mechanics.model import case, planes
from trussrel.native.entry import EntryPoint

SOURCES = (algebra, elastic, sections, bowing, yielding, active_set, first_yield, data, case, planes, base)
SOLVER = EntryPoint(driver.solve_samples, "the structural solver", SOURCES)
