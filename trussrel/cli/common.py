"""What every command does before and after its work."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from trussrel import background
from trussrel.errors import InputError, located, shorten
from trussrel.files.problem import ProblemFile
from trussrel.files.writing.as_json import as_json
from trussrel.files.writing.output import require_writable, write_whole
from trussrel.probability.parser import parse_number
from trussrel.probability.targets import index_of
from trussrel.report import terminal
from trussrel.report.text.blocks import Paragraph

if TYPE_CHECKING:
    from trussrel.study.outputs import Output
    from trussrel.study.problem import Problem

STANDARD_OUTPUT = Path("-")
_NOT_HTML = (".pdf", ".doc", ".docx", ".png", ".csv", ".json", ".txt", ".md")


def assignments(texts: Iterable[str] | None, option: str) -> dict[str, str]:
    """The right side of each `name=value`, by name."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"must be name=value, not {shorten(text)}", option)
        if name in found:
            raise InputError(f'names "{name}" twice; keep one', option)
        found[name] = value
    return found


def typed_number(text: str) -> float:
    try:
        return parse_number(text, {})
    except InputError:
        raise InputError(f"must be a finite number such as 0.5, not {shorten(text)}") from None


def typed_index(text: str | None, option: str) -> float | None:
    """A number, or the name of a target."""
    if text is None:
        return None
    try:
        return index_of(float(text), option)
    except ValueError:
        return index_of(text, option)


def overrides(settings: Iterable[str] | None) -> dict[str, float]:
    values = {}
    for name, text in assignments(settings, "--set").items():
        with located(f"--set {name}"):
            values[name] = typed_number(text)
    return values


def require_html(report: Path | None) -> None:
    if report is not None and report.suffix.lower() in _NOT_HTML:
        raise InputError("is HTML; name it .html, and print that from a browser for a PDF", "--report")


def open_file(file: Path, settings: Iterable[str] | None, json_path: Path | None, *outputs: Path | None) -> ProblemFile:
    """Read the problem file, and make sure that its results will have somewhere to go."""
    model = ProblemFile(file, **overrides(settings))
    if STANDARD_OUTPUT in outputs:
        raise InputError("only --json can go to standard output; give the others a file name")
    paths = [path for path in (json_path, *outputs) if path is not None and path != STANDARD_OUTPUT]
    for place, path in enumerate(paths):
        require_writable(path, model.files)
        if path.resolve() in [other.resolve() for other in paths[:place]]:
            raise InputError("is named for two outputs; give each its own file", file=str(path))
    return model


def open_problem(file: Path, settings: Iterable[str] | None, json_path: Path | None, *outputs: Path | None) -> Problem:
    """The same for a single analysis. If it is of a structure, another core starts to load cvxpy meanwhile."""
    model = open_file(file, settings, json_path, *outputs)
    if "structure" in model.document:
        background.start()
    return model()


def chosen_cases(texts: Iterable[str] | None, problem: Problem) -> dict[str, float] | None:
    """From `dead,snow=0.5`. A factor may use the parameters."""
    if texts is None:
        return None
    parts = [part.strip() for text in texts for part in text.split(",") if part.strip()]
    factors = assignments((part if "=" in part else f"{part}=1" for part in parts), "--cases")
    with located("--cases"):
        return {name: parse_number(text, problem.parameters) for name, text in factors.items()}


def write_report(result: Any, path: Path | None) -> None:
    """The report's packages are imported only if it is asked for."""
    if path is not None:
        from trussrel import documents

        documents.write_report(result, path)


def deliver(
    result: Output, json_path: Path | None, verdicts: Sequence[Paragraph] = (), remarks: Sequence[str] = ()
) -> None:
    """The file is written before anything is printed, since a pipe may close."""
    text = "" if json_path is None else as_json(result.to_dict())
    if json_path is not None and json_path != STANDARD_OUTPUT:
        write_whole(json_path, text + "\n")
    terminal.warn([*result.warnings, *remarks])
    if json_path == STANDARD_OUTPUT:
        print(text)
        terminal.warn(verdict.text for verdict in verdicts if verdict.role == "warning")
        return
    blocks = result.blocks()
    terminal.show([*blocks, *([Paragraph("")] if verdicts else []), *verdicts])
