"""The form of a warning."""

from collections.abc import Iterator, Sequence

_SHOWN = 8


def warning(what: str, places: Sequence[str], remedy: str) -> Iterator[str]:
    """One for all the places, or none if there are none."""
    if places:
        more = f" and {len(places) - _SHOWN:,} more" if len(places) > _SHOWN else ""
        yield f"{what}: {', '.join(places[:_SHOWN])}{more}; {remedy}"
