"""The problems that ship with the package."""

import re
from pathlib import Path

from trussrel.errors import InputError, unknown


def examples() -> dict[str, Path]:
    """By name. A wheel has them inside the package, and a checkout beside it."""
    package = Path(__file__).parent.parent
    folder = package / "problems" if (package / "problems").is_dir() else package.parent / "problems"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def title(path: Path) -> str:
    return found[1] if (found := re.search(r'^title = "(.*)"', path.read_text(encoding="utf-8"), re.MULTILINE)) else ""


def example_files(name: str) -> list[Path]:
    """A problem file, and the tables that it reads."""
    known = examples()
    if (name := name.removesuffix(".toml")) not in known:
        raise InputError(unknown("example", name, known))
    return [known[name], *sorted(known[name].parent.glob(f"{name}.*.csv"))]
