"""The `trussrel` command: arguments in, exit status out. Each command imports what it needs when it runs."""

import gc
import os
import signal
import sys

from trussrel import background
from trussrel.cli import startup
from trussrel.errors import InputError, TrussrelError

TARGET_MISSED, BAD_INPUT, NO_ANSWER, INTERRUPTED, TERMINATED = 1, 2, 3, 130, 143
# Options, as Python names them.
_OF_ANY_RUN = ("cov", "seed", "modes", "max_evaluations", "solver")
_OPTIONS = (*_OF_ANY_RUN, "beta", "pf", "between", "using", "vary", "cases", "member", "amplify", "at", "scatter")


def main() -> None:
    # The matrices are small and the solver has threads of its own, so a second BLAS thread only gets in their way.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Most objects belong to imported packages and live to the end, so looking for garbage among them is time lost.
    gc.set_threshold(100_000)
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    with background.allowed():
        startup.prepare(sys.argv[1:])
        status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(TERMINATED if received and status == INTERRUPTED else status)


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        _dispatch(arguments)
    except SystemExit as done:
        return _stop("interrupted", INTERRUPTED) if done.code == INTERRUPTED else int(done.code or 0)
    except KeyboardInterrupt:
        return _stop("interrupted", INTERRUPTED)
    except TrussrelError as error:
        if error.key in _OPTIONS and not error.message.startswith("no key"):
            error.key = "--" + error.key.replace("_", "-")
        return _stop(f"error: {error}", BAD_INPUT if isinstance(error, InputError) else NO_ANSWER)
    except MemoryError:
        return _stop("error: out of memory; try a smaller model, or fewer --jobs", NO_ANSWER)
    except Exception as error:
        if os.environ.get("TRUSSREL_DEBUG"):
            raise
        return _stop(
            f"error: a fault in trussrel, {error!r}; TRUSSREL_DEBUG=1 shows where. Please report it.", NO_ANSWER
        )
    return 0


def _dispatch(arguments: list[str]) -> None:
    from trussrel.cli.commands import app

    try:
        app(arguments, prog_name="trussrel")
    except SystemExit as done:
        # typer takes any EOFError for the user's wish to stop, and exits with the status that means a missed target.
        cause = done.__context__ and done.__context__.__context__
        if isinstance(cause, EOFError):
            raise cause from None
        raise


def _stop(message: str, status: int) -> int:
    print("".join(c if c.isprintable() else ascii(c)[1:-1] for c in message), file=sys.stderr)
    return status
