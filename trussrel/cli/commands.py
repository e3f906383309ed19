"""The commands and their options."""

from typing import Annotated

import typer
from typer import Option

from trussrel.cli import TARGET_MISSED, options
from trussrel.errors import InputError, finite
from trussrel.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"trussrel {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def trussrel(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How likely is this truss or frame to fail, and in which ways?

    Exit status: 0 done, 1 target missed, 2 bad input, 3 no trustworthy answer.
    """


@app.command()
def run(
    file: options.File,
    cov: options.Cov = 0.02,
    seed: options.Seed = 0,
    target_beta: Annotated[float | None, Option(help="Exit with status 1 if the system index is lower.")] = None,
    modes: Annotated[int, Option(help="How many of the leading modes the JSON lists.")] = 50,
    max_evaluations: options.MaxEvaluations = None,
    set_: options.Set = None,
    json: options.Json = None,
) -> None:
    """Find the failure modes and the system safety index."""
    from trussrel.cli import session

    problem = session.open_problem(file, set_, json)
    if target_beta is not None:
        finite(target_beta, "--target-beta")
        if not problem.checks:
            raise InputError("there is no check, so no index can meet --target-beta; add one", "checks", str(file))
    with session.progress_bar() as progress:
        result = problem.analyze(cov=cov, seed=seed, modes=modes, max_evaluations=max_evaluations, progress=progress)
    session.deliver(result, json, [] if target_beta is None else [result.verdict(target_beta)])
    if target_beta is not None and not result.meets(target_beta):
        raise typer.Exit(TARGET_MISSED)


@app.command()
def push(file: options.File, set_: options.Set = None, json: options.Json = None) -> None:
    """Scale the mean loads from zero to collapse."""
    from trussrel.cli import session

    problem = session.open_problem(file, set_, json)
    with session.progress_bar() as progress:
        if progress:
            progress("following the load path", None)
        path = problem.push()
    session.deliver(path, json)
