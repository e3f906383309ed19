"""The straight lines of a DXF file."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError, TrussrelError, unknown
from trussrel.extras import optional
from trussrel.files.text import read_bytes
from trussrel.structures.model import MAX_MEMBERS


def read_lines(path: Path, layers: Sequence[str]) -> tuple[Array, list[str], list[str]]:
    """The two ends and the layer of each line, and notes on what was left out."""
    ezdxf, recover = (optional(module, "ezdxf", "import") for module in ("ezdxf", "ezdxf.recover"))
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    content, skipped = read_bytes(path), Counter[str]()
    if content.startswith(b"AC10"):
        raise InputError("is a DWG drawing; save it as DXF")
    try:
        document = ezdxf.readfile(path) if content.startswith(b"AutoCAD Binary") else recover.readfile(path)[0]
        lines = []
        for line in _lines(document.modelspace(), None, skipped, 0):
            lines.append(line)
            if len(lines) > 2 * MAX_MEMBERS:
                raise InputError(f"has more lines than the {MAX_MEMBERS:,} members of the largest model; draw a part")
        hidden = {layer.dxf.name for layer in document.layers if layer.is_off() or layer.is_frozen()}
    except TrussrelError:
        raise
    except Exception as error:  # ezdxf raises many kinds
        raise InputError(f"cannot be read as DXF ({error}); save the drawing again as DXF") from error
    if not content.startswith(b"AutoCAD Binary") and b"EOF" not in content[-200:]:
        raise InputError("ends too early, or is no DXF file; save the drawing again as DXF")
    present = dict.fromkeys(layer for *_, layer in lines)
    for layer in layers:
        if layer not in present:
            raise InputError(unknown("layer with lines", layer, present), "--layer")
    chosen = set(layers) or present.keys() - hidden
    notes = (
        [f"Left out the layers {', '.join(left)}; --layer chooses."]
        if (left := [n for n in present if n not in chosen])
        else []
    )
    notes += ["Left out what is no straight line: " + ", ".join(f"{n} {k}" for k, n in skipped.items()) + "."] * bool(
        skipped
    )
    lines = [line for line in lines if line[2] in chosen]
    if not lines:
        raise InputError("has no lines or polylines on a visible layer of its model space; draw each bar as a line")
    return np.array([line[:2] for line in lines]), [line[2] for line in lines], notes


def _lines(
    entities: Iterable[Any], parent: str | None, skipped: Counter[str], depth: int
) -> Iterator[tuple[Any, Any, str]]:
    for entity in entities:
        kind = entity.dxftype()
        layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        layer = parent if parent and layer == "0" else layer  # in a block, layer 0 means that of the block
        if kind == "LINE":
            yield entity.dxf.start.xyz, entity.dxf.end.xyz, layer
        elif kind in ("LWPOLYLINE", "POLYLINE", "INSERT") and depth < 20:
            for copy in entity.multi_insert() if kind == "INSERT" and entity.mcount > 1 else [entity]:
                yield from _lines(copy.virtual_entities(), layer, skipped, depth + 1)
        else:
            skipped[kind] += 1
