"""The command `calibrate-code`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from trussrel.cli import options


def calibrate_code(
    file: options.File,
    beta: Annotated[str | None, Option(metavar="INDEX", help="The target or its name, in place of the file's.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="PATH", help="Draw the index over the load ratio as PNG, SVG or PDF.")
    ] = None,
    report: options.Report = None,
    cov: options.Cov = 0.02,
    seed: options.Seed = 0,
    set_: options.Set = None,
    json: options.Json = None,
) -> None:
    """Find the partial factors that bring a set of design situations closest to a target."""
    from trussrel.cli import common, studies
    from trussrel.report.terminal import progress_bar
    from trussrel.study.code_calibration.entry import calibrate_code

    common.require_html(report)
    studies.require_picture(plot)
    model = common.open_file(file, set_, json, plot, report)
    with progress_bar() as progress:
        found = calibrate_code(model, beta=common.typed_index(beta, "--beta"), cov=cov, seed=seed, progress=progress)
    studies.write_picture(plot, "code_calibration", found, (7, 4.2))
    common.write_report(found, report)
    common.deliver(found, json)
