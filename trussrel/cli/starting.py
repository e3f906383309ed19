"""The commands that give a user a problem file to start from, and the one that gives its model back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from trussrel.errors import InputError, keyword
from trussrel.files import examples
from trussrel.files.writing.output import require_new, write_whole

if TYPE_CHECKING:
    from trussrel.files.exchange.outcome import Exchanged


def list_examples() -> None:
    known = examples.examples()
    for name, path in known.items():
        print(f"{name:{max(map(len, known))}}  {examples.title(path)}")
    print("\nCopy one out with: trussrel example NAME")


def copy_example(name: str, output: Path | None, force: bool) -> None:
    problem, *tables = examples.example_files(name)
    target = Path(problem.name) if output is None else output / problem.name if output.is_dir() else output
    copies = {target: problem} | {target.with_name(table.name): table for table in tables}
    for path in copies:
        require_new(path, force)
    for path, source in copies.items():
        write_whole(path, source.read_bytes())
    print(f"Wrote {', '.join(map(str, copies))}. Next: trussrel run {target}")


def import_model(
    paths: Sequence[Path],
    output: Path | None,
    kind: str | None,
    tolerance: float | None,
    layers: Sequence[str],
    scatter: str | None,
    force: bool,
) -> None:
    from trussrel.files.dxf.reader import is_drawing

    if kind is not None:
        kind = keyword(kind, ("truss", "frame", "space-frame"), "kind", "--kind")
    target = output or Path(f"{paths[0].stem}.toml")
    if target.resolve() in [path.resolve() for path in paths]:
        raise InputError("is the drawing or table itself; choose another name", file=str(target))
    require_new(target, force)
    drawings = [path for path in paths if is_drawing(path)]
    if drawings and len(paths) > 1:
        raise InputError(
            "is a drawing, and must be imported alone; name tables in its problem file", file=str(drawings[0])
        )
    options = {"--kind": kind, "--tolerance": tolerance, "--layer": layers or None}
    if not drawings and _imports_whole_model(paths, target, options, scatter, force):
        return
    if scatter is not None:
        raise InputError("is for a whole model from SAF or SAP2000, with its materials; leave it out", "--scatter")
    if drawings:
        _import_drawing(drawings[0], target, kind or "truss", tolerance, layers)
    elif tolerance is not None or layers:
        raise InputError("is for a drawing, and these are tables; leave it out", "--layer" if layers else "--tolerance")
    else:
        _import_tables(paths, target, kind)


def _imports_whole_model(
    paths: Sequence[Path], target: Path, options: Mapping[str, object], scatter: str | None, force: bool
) -> bool:
    """False if the files are only tables."""
    from trussrel.files.exchange.formats import reader_of

    as_tables = len(paths) > 1 or options["--kind"] is not None
    path, read = next(((path, read) for path in paths if (read := reader_of(path, as_tables))), (paths[0], None))
    if read is None:
        return False
    if len(paths) > 1:
        raise InputError(
            "is a whole model, and must be imported alone; name tables in its problem file", file=str(path)
        )
    for option in (option for option, value in options.items() if value is not None):
        raise InputError("is for a drawing or tables, and this is a whole model; leave it out", option)
    from trussrel.files.exchange.importing import imported

    _tell(imported(read, path, target, scatter, force))
    hint = f"trussrel check {target}. Add --scatter eurocode for a problem that runs at once."
    print(f"Next: trussrel run {target}" if scatter else f"Nothing in it is random. Next: {hint}")
    return True


def export_model(file: Path, settings: Sequence[str] | None, output: Path | None, force: bool) -> None:
    from trussrel.cli.common import Files
    from trussrel.files.exchange import exporting

    _tell(exporting.export_model(Files(file, settings, None).model(), output or Path(f"{file.stem}.xlsx"), force=force))


def _tell(done: Exchanged) -> None:
    from trussrel.report.terminal import warn

    warn(done.warnings)
    _announce(", ".join(map(str, done.files)), done.nodes, done.members, done.notes)


def _import_drawing(path: Path, target: Path, kind: str, tolerance: float | None, layers: Sequence[str]) -> None:
    from trussrel.files.dxf.drawing import read_drawing
    from trussrel.files.template import as_problem

    drawing = read_drawing(path, tolerance, layers, in_space=kind == "space-frame")
    write_whole(target, as_problem(drawing, kind))
    _announce(target, len(drawing.points), len(drawing.ends), drawing.notes)
    print(f"Complete its variables, supports, sections and loads, then: trussrel check {target}")


def _import_tables(paths: Sequence[Path], target: Path, kind: str | None) -> None:
    from trussrel.files.tables.discovery import find_tables
    from trussrel.files.template import guess_kind, using_tables

    if not target.parent.is_dir():
        raise InputError("its folder does not exist; create that first", file=str(target))
    found = find_tables(paths, target.parent)
    notes = [f"Its {key} are in {' and '.join(sources)}." for key, sources in found.tables.items()]
    if kind is None:
        kind = guess_kind(found)
        notes.append(f"It is taken for a {kind}; --kind chooses.")
    write_whole(target, using_tables(found, kind))
    _announce(target, len(found.document["nodes"]), len(found.document["members"]), [*notes, *found.notes])
    print(f"Complete what the tables leave out, then: trussrel check {target}")


def _announce(target: Path | str, nodes: int, members: int, notes: Sequence[str]) -> None:
    from trussrel.report.text.blocks import printable

    print(f"Wrote {target}: {nodes:,} nodes and {members:,} member{'s' * (members != 1)}.")
    for note in notes:
        print(printable(note))
