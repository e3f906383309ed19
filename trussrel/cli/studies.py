"""The work of `sweep` and `robustness` that lies outside the analysis: their rows, their record and their files."""

import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from trussrel.cli.common import STANDARD_OUTPUT, assignments, typed_number
from trussrel.errors import AnalysisError, InputError, TrussrelError, located, shorten
from trussrel.files.problem import ProblemFile
from trussrel.files.tables.merge import require_no_table
from trussrel.files.writing.journal import Journal
from trussrel.structures.profiles import FAMILIES, profile
from trussrel.study.parametric.rows import Study
from trussrel.study.parametric.sweep import MOST_POINTS, Setting
from trussrel.study.problem import Problem
from trussrel.version import __version__

_PROFILE = re.compile(rf"({'|'.join(FAMILIES)})\s*\d", re.IGNORECASE)


def grid(texts: Iterable[str], settings: Iterable[str] | None, model: ProblemFile) -> dict[str, Sequence[Setting]]:
    """From `a=1,2,3`, or `a=1:3:21` for 21 values from 1 to 3, or for a section `chord=IPE 200,IPE 220`."""
    values: dict[str, Sequence[Setting]] = {}
    for name, text in assignments(texts, "--vary").items():
        with located(f"--vary {name}"):
            if name in assignments(settings, "--set"):
                raise InputError("is given to --set too; keep one")
            is_section = name in model.document.get("sections", {}) and name not in model.parameters
            names_profiles = is_section or _PROFILE.match(text) is not None
            values[name] = [profile(part).name for part in text.split(",")] if names_profiles else _numbers(text)
        if names_profiles:
            model.with_profiles({name: str(values[name][0])})
        else:
            model.checked({name: 0.0})
    return values


def _numbers(text: str) -> list[float]:
    """Integers, if they are typed as such and no step lies between them."""
    numbers = series(text)
    is_whole = re.fullmatch(r"[\d\s,:+-]+", text) and all(number.is_integer() for number in numbers)
    return [int(number) for number in numbers] if is_whole else numbers


def series(text: str) -> list[float]:
    """From `1,2,3` or `1:3:21`."""
    numbers = [typed_number(part) for part in text.split(":" if ":" in text else ",")]
    if ":" in text:
        if len(numbers) != 3 or numbers[2] not in range(2, MOST_POINTS + 1):
            raise InputError(f"must be first:last:count, with a count from 2 to {MOST_POINTS:,}, not {shorten(text)}")
        numbers = [float(f"{value:.14g}") for value in np.linspace(numbers[0], numbers[1], int(numbers[2]))]
    return numbers


def chosen_members(texts: Iterable[str] | None, problem: Problem) -> list[str] | None:
    """From `a,b`, unless a member has that very name."""
    if texts is None:
        return None
    known = problem.structure.members if problem.structure else {}
    return [name for text in texts for name in ([text] if text in known else map(str.strip, text.split(",")))]


def require_replaceable(path: Path | None) -> None:
    """An earlier study may be replaced, but not a table of some other model."""
    if path is not None and path.is_file() and not path.read_bytes().partition(b"\n")[0].endswith(b",error"):
        require_no_table(path)


def open_journal(model: ProblemFile, options: object, *outputs: Path | None) -> Journal:
    """It lies beside the first output, or else in the user's cache."""
    inputs = (__version__, model.digests, sorted(model.overrides.items()), options)
    fingerprint = hashlib.sha256(repr(inputs).encode()).hexdigest()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "trussrel", fingerprint[:24])
    files = (path for path in outputs if path and path != STANDARD_OUTPUT and (path.is_file() or not path.exists()))
    beside = next(files, cache)
    saved = Journal(beside.with_name(beside.name + ".partial"), fingerprint)
    if saved:
        print(f"resuming with {len(saved)} finished rows from {saved.path}", file=sys.stderr)
    return saved


@contextmanager
def telling_of(saved: Journal) -> Iterator[None]:
    """Add to an error that ends the study that its finished rows are not lost."""
    try:
        yield
    except TrussrelError as error:
        if saved and saved.path.exists():
            error.message += f". The finished rows ({len(saved)}) are kept in {saved.path}; repeat the command to go on"
        raise


def require_an_answer(study: Study, saved: Journal, lead: str) -> None:
    if all(row["error"] for row in study.rows):
        saved.remove()
        first = study.rows[0]
        kind = InputError if first["is_bad_input"] else AnalysisError
        raise kind(f"{lead} {study.label(first)}: {first['error']}")
