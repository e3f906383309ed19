"""Forces and moments on nodes."""

from trussrel.structures.loads.base import Load
from trussrel.structures.loads.placement import Placement


class NodalLoad(Load):
    acts_on = "node"

    def place(self, placement: Placement) -> None:
        for node in self.target.nodes:
            for key, (direction, size) in zip(self.sizes, self.components.items(), strict=True):
                placement.on_node(node, direction, size, key)
