"""Results and progress in the terminal. A user's text is never read as markup."""

import logging
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from trussrel.reliability.run import Progress
from trussrel.report.text.blocks import Block, Paragraph, printable

_SECONDS_BETWEEN_LINES = 10.0
_STYLES = {"title": "bold", "headline": "bold cyan", "note": "dim", "warning": "yellow"}


def _console(stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # a file or a pipe has no edge to wrap at
    return console


def show(blocks: Iterable[Block]) -> None:
    console = _console()
    for block in blocks:
        if isinstance(block, Paragraph):
            console.print(
                Text(printable(block.text), style=_STYLES.get(block.role, "")), soft_wrap=not console.is_terminal
            )
            continue
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 2), header_style="dim")
        for column, side in zip(block.columns, block.align, strict=True):
            justify = "right" if side == "r" else "left"
            table.add_column(Text(printable(column)), justify=justify, no_wrap=side == "r", overflow="fold")  # type: ignore[arg-type]
        for row in block.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        console.print(Text(f"\n{printable(block.title)}", style="bold"), table)


def warn(texts: Iterable[str]) -> None:
    for text in texts:
        _console(stderr=True).print(Text(f"warning: {printable(text)}", style="yellow"), soft_wrap=True)


@contextmanager
def _plain_lines() -> Iterator[Progress]:
    """A thread tells the last activity at intervals, also while one long step says nothing."""
    latest, ended, started = "starting", threading.Event(), time.monotonic()

    def note(activity: str, fraction: float | None) -> None:
        nonlocal latest
        latest = printable(activity) + ("" if fraction is None else f", {min(fraction, 1):.0%}")

    def tell() -> None:
        while not ended.wait(_SECONDS_BETWEEN_LINES):
            with suppress(OSError, ValueError):  # nobody listens any more
                print(f"progress at {time.monotonic() - started:.0f} s: {latest}", file=sys.stderr, flush=True)

    teller = threading.Thread(target=tell, daemon=True)
    teller.start()
    try:
        yield note
    finally:
        ended.set()
        teller.join()


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On standard error: a bar that leaves no trace in a terminal, and else plain lines. With the library's notes."""
    console, logger = _console(stderr=True), logging.getLogger("trussrel")

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            console.print(Text(printable(record.getMessage()), style="dim"), soft_wrap=True)

    logger.addHandler(handler := Notes())
    try:
        if not console.is_terminal:
            with _plain_lines() as tell:
                yield tell
            return
        from rich import progress

        columns = (
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TimeElapsedColumn(),
        )
        with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("starting", total=None)

            def update(activity: str, fraction: float | None) -> None:
                bar.tasks[0].total = None if fraction is None else 1.0
                bar.update(task, description=printable(activity), completed=fraction or 0.0)

            yield update
    finally:
        logger.removeHandler(handler)
