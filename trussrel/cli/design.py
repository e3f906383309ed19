"""The command `design`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from trussrel.cli import TARGET_MISSED, options


@options.with_shared
def design(
    shared: options.Shared,
    file: options.File,
    beta: Annotated[
        str | None,
        Option(metavar="INDEX", help="The system's target, in place of the file's. 3,3.8 or 3:4.5:7 gives a curve."),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="PATH", help="Write a copy of the file with the design in it.")
    ] = None,
    force: options.Force = False,
    report: options.Report = None,
    plot: Annotated[
        Path | None, Option(metavar="PATH", help="Draw the curve, or else the convergence, as PNG, SVG or PDF.")
    ] = None,
    csv: Annotated[Path | None, Option("--csv", metavar="PATH", help="Write the forces of the final design.")] = None,
    sensitivity: Annotated[
        bool, Option("--sensitivity", help="Add the derivatives of the final design's system index.")
    ] = False,
    modes: options.Modes = 50,
) -> None:
    """Find the lightest or cheapest design that meets the targets."""
    from trussrel.cli import designing
    from trussrel.study.design.entry import design
    from trussrel.study.design.outcome import DesignInterrupted

    wanted = designing.targets(beta)
    if isinstance(wanted, list):
        designing.refuse_for_a_curve({"--output": output, "--csv": csv, "--sensitivity": sensitivity})
    outputs = designing.Outputs(file, shared.set_, json=shared.json, report=report, plot=plot, csv=csv)
    designing.require_periods(beta, outputs.model)
    if output is not None:
        outputs.add_copy(output, force, None if isinstance(wanted, list) else wanted)
    try:
        with shared.running(modes=modes, sensitivity=sensitivity) as keywords:
            found = design(outputs.model, beta=wanted, **keywords)
    except DesignInterrupted as interruption:
        outputs.deliver_unfinished(interruption.design)
        raise
    outputs.deliver(found)
    if not found.met:
        raise Exit(TARGET_MISSED)
