"""The form of a warning."""

from collections.abc import Iterator, Sequence

from trussrel.errors import listed

_SHOWN = 8


def warning(what: str, places: Sequence[str], remedy: str) -> Iterator[str]:
    """One for all the places, or none if there are none."""
    if places:
        yield f"{what}: {listed(places, _SHOWN)}; {remedy}"
