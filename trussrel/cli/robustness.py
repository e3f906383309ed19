"""The command `robustness`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from trussrel.cli import options


@options.with_shared
def robustness(
    shared: options.Shared,
    file: options.File,
    member: Annotated[
        list[str] | None, Option(metavar="NAME", help="Take out only this member, or a,b,c. May be repeated.")
    ] = None,
    amplify: Annotated[float, Option(help="A dynamic factor on the force set free; 2 for a sudden loss.")] = 1.0,
    report: options.Report = None,
    csv: options.Rows = None,
    plot: Annotated[Path | None, Option(metavar="PATH", help="Draw the structure as PNG, SVG or PDF.")] = None,
) -> None:
    """Rank the members by the system index without each. Repeated after an interruption, it goes on."""
    from trussrel.cli import common, studies
    from trussrel.files.writing.output import write_whole
    from trussrel.report.spreadsheet import robustness_as_csv
    from trussrel.study.parametric.robustness import robustness

    common.require_html(report)
    studies.require_picture(plot)
    studies.require_no_table(csv)
    model = common.open_file(file, shared.set_, shared.json, csv, plot, report)
    problem = model()
    settings = ("robustness", amplify, *shared.settings.values())
    saved = studies.open_journal(model, settings, csv, shared.json, report, plot)
    with studies.telling_of(saved), shared.running(amplify=amplify, saved=saved) as keywords:
        study = robustness(problem, member=studies.chosen_members(member, problem), **keywords)
    studies.require_an_answer(study, saved, "every row failed; without")
    if csv is not None:
        write_whole(csv, robustness_as_csv(study))
    studies.write_picture(plot, "robustness", study, (7, 5))
    common.write_report(study, report)
    common.deliver(study, shared.json)
    saved.remove()
