"""Which layers of a drawing are read. Their names are the same in any letter case."""

from collections.abc import Sequence
from typing import Any

_INHERITING = "0"
_SOLID = ("continuous", "solid", "byblock", "bylayer", "")


class Layers:
    def __init__(self, document: Any, chosen: Sequence[str]) -> None:
        """The `chosen` ones are read even if they are hidden. Without any, the visible ones are."""
        self._spellings = {layer.dxf.name.casefold(): layer.dxf.name for layer in document.layers}
        self._frozen = {self.spelled(layer.dxf.name) for layer in document.layers if layer.is_frozen()}
        self._off = {self.spelled(layer.dxf.name) for layer in document.layers if layer.is_off()}
        self._linetypes = {self.spelled(layer.dxf.name): layer.dxf.linetype for layer in document.layers}
        self._unplotted = {self.spelled(layer.dxf.name) for layer in document.layers if not layer.dxf.plot}
        self._chosen = {name.casefold() for name in chosen}

    def spelled(self, name: str) -> str:
        """As in the drawing's table of layers, or else as it was first met."""
        return self._spellings.setdefault(name.casefold(), name)

    def of(self, entity: Any, parent: str | None) -> str:
        """Inside a block, layer 0 stands for the layer of the block's reference."""
        name = entity.dxf.get("layer", _INHERITING) if entity.dxf.is_supported("layer") else _INHERITING
        return parent if parent is not None and name == _INHERITING else self.spelled(name)

    def is_read(self, name: str) -> bool:
        if self._chosen:
            return name.casefold() in self._chosen
        return name not in self._frozen and name not in self._off

    def looks_auxiliary(self, entity: Any, layer: str) -> bool:
        """Whether a line is drawn as axes and hidden edges are: not solid, or not printed. A chosen layer is meant."""
        linetype = entity.dxf.linetype
        if linetype.casefold() == "bylayer":
            linetype = self._linetypes.get(layer, _SOLID[0])
        return not self._chosen and (linetype.casefold() not in _SOLID or layer in self._unplotted)

    def hides_blocks(self, name: str) -> bool:
        """Freezing a reference's layer hides its whole block. Turning it off hides only what inherits that layer."""
        return name in self._frozen and name.casefold() not in self._chosen
