"""Open a DXF file, and say what of it was not read."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from trussrel.arrays import Array
from trussrel.errors import InputError, TrussrelError, listed, unknown
from trussrel.extras import optional
from trussrel.files.dxf.layers import Layers
from trussrel.files.dxf.walk import Contents, Walk, expand
from trussrel.files.text import read_bytes

_BINARY, _DWG = b"AutoCAD Binary", b"AC10"
_SHOWN = 5
# Repairs to what is never drawn, which many sound files need.
_HARMLESS = re.compile(
    r"dictionary|rootdict|xrecord|material|style|linetype|lineweight|colou?r|transparency|table|paperspace|group"
    r"|default object|fixed invalid owner",
    re.IGNORECASE,
)


def is_drawing(path: Path) -> bool:
    start = read_bytes(path)[:4000]
    has_sections = re.search(rb"^\s*0\s*[\r\n]SECTION\s*$", start, re.MULTILINE) is not None
    return has_sections or start.startswith((_BINARY, _DWG)) or path.suffix.lower() in (".dxf", ".dwg")


def read_lines(path: Path, layers: Sequence[str]) -> tuple[Array, list[str], list[str]]:
    """The two ends and the layer of each line, and notes on what was left out."""
    try:
        document, auditor = _open(path)
        walk = Walk(Layers(document, layers))
        contents = walk.contents(document.modelspace())
        segments, owners = expand(contents)
    except TrussrelError:
        raise
    except Exception as error:  # ezdxf raises many kinds
        raise InputError(f"cannot be read as DXF ({error}); save the drawing again as DXF") from error
    present = [*walk.read_layers, *walk.left_layers]
    notes = [*_omissions(walk, contents), *_repairs(auditor)]
    for layer in layers:
        # A frozen layer may be named only to show the blocks that stand on it.
        if layer.casefold() not in {name.casefold() for name in (*present, *walk.block_layers)}:
            raise InputError(unknown("layer with lines", layer, present), "--layer")
    if not owners:
        problem = "has no lines or polylines on a visible layer of its model space; draw each bar as a line"
        raise InputError(". ".join([problem, " ".join(notes)]) if notes else problem)
    return segments, owners, notes


def _open(path: Path) -> tuple[Any, Any]:
    """The document, and the auditor that has repaired it."""
    ezdxf, recover = (optional(module, "ezdxf", "import") for module in ("ezdxf", "ezdxf.recover"))
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    content = read_bytes(path)
    if content.startswith(_DWG):
        raise InputError("is a DWG drawing; save it as DXF")
    if content.startswith(_BINARY):
        document = ezdxf.readfile(path)
        return document, document.audit()
    if b"EOF" not in content[-200:]:
        raise InputError("ends too early, or is no DXF file; save the drawing again as DXF")
    return recover.readfile(path)


def _omissions(walk: Walk, contents: Contents) -> Iterator[str]:
    if walk.left_layers:
        yield f"Left out the layers {', '.join(walk.left_layers)}; --layer chooses."
    if contents.curved:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in contents.curved.items())
        yield f"Left out what is no straight line: {kinds}."
    if contents.invisible:
        entities = "entity" if contents.invisible == 1 else "entities"
        yield f"Left out {contents.invisible:,} invisible {entities}; make visible any that is a member."
    if walk.auxiliary_layers:
        yield (
            f"Read dashed or unprinted lines as members, on the layers {listed(walk.auxiliary_layers, _SHOWN)}; "
            "if they are axes or guides, leave them out with --layer."
        )
    if walk.external:
        names = listed(walk.external, _SHOWN)
        yield f"Left out the external references {names}; bind them into the drawing to have them read."
    if walk.clipped:
        names = listed(walk.clipped, _SHOWN)
        yield f"Read the clipped blocks {names} whole; explode and trim them to leave a part out."


def _repairs(auditor: Any) -> Iterator[str]:
    for entries, what in ((auditor.fixes, "Repaired while reading"), (auditor.errors, "Damaged, and not repaired")):
        messages = [entry.message.rstrip(".") for entry in entries if not _HARMLESS.search(entry.message)]
        if messages:
            yield f"{what}: {listed(messages, _SHOWN, '; ')}. Compare the model with the drawing."
