"""The commands that give a user a problem file to start from."""

from collections.abc import Sequence
from pathlib import Path

from trussrel.errors import InputError, keyword
from trussrel.files import examples
from trussrel.files.writing.output import require_new, write_whole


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
    if drawings:
        _import_drawing(drawings[0], target, kind or "truss", tolerance, layers)
    elif tolerance is not None or layers:
        raise InputError("is for a drawing, and these are tables; leave it out", "--layer" if layers else "--tolerance")
    else:
        _import_tables(paths, target, kind)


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


def _announce(target: Path, nodes: int, members: int, notes: Sequence[str]) -> None:
    from trussrel.report.text.blocks import printable

    print(f"Wrote {target}: {nodes:,} nodes and {members:,} members.")
    for note in notes:
        print(printable(note))
