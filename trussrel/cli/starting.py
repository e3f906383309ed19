"""The commands that give a user a problem file to start from."""

from collections.abc import Sequence
from pathlib import Path

from trussrel.errors import InputError, keyword
from trussrel.files import examples
from trussrel.files.output import require_new, write_whole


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


def import_drawing(
    path: Path, output: Path | None, kind: str, tolerance: float | None, layers: Sequence[str], force: bool
) -> None:
    from trussrel.files.drawing import read_drawing
    from trussrel.files.template import as_problem
    from trussrel.study.display import printable

    kind, target = keyword(kind, ("truss", "frame"), "kind", "--kind"), output or Path(f"{path.stem}.toml")
    if target.resolve() == path.resolve():
        raise InputError("is the drawing itself; choose another name", file=str(target))
    require_new(target, force)
    drawing = read_drawing(path, tolerance, layers)
    write_whole(target, as_problem(drawing, kind))
    print(
        f"Wrote {target}: {len(drawing.points):,} nodes and {len(drawing.ends):,} members.",
        *map(printable, drawing.notes),
        sep="\n",
    )
    print(f"Complete its variables, supports, sections and loads, then: trussrel check {target}")
