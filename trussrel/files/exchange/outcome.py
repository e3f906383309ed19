"""What an import or an export has done."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Exchanged:
    """The files that were written, the counts of what they hold, what was assumed, and what a user should look at."""

    files: Sequence[Path]
    nodes: int
    members: int
    notes: Sequence[str]
    warnings: Sequence[str]
