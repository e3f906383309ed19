"""The pin-ended bar of a plane or space truss."""

from trussrel.mechanics.elements.base import BasicSystem, Element, Geometry


class Bar(Element):
    """One component, the stretch:  e = t . (u_end - u_start),  N = EA / L * e.

    >>> import numpy as np
    >>> from trussrel.mechanics.elements.axes import Axes
    >>> bar = Geometry(Axes(("x", "y")), np.array([5.0]), np.array([[0.8, 0.6]]), np.zeros((1, 2), bool), None)
    >>> Bar().basic_system(bar).rows, Bar().basic_system(bar).unit_stiffness
    (array([[[-0.8, -0.6,  0.8,  0.6]]]), array([[0.2]]))
    """

    def basic_system(self, members: Geometry) -> BasicSystem:
        return BasicSystem.uniform(members.lengths, members.tangents)
