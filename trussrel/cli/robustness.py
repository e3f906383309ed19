"""The command `robustness`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from trussrel.cli import options


def robustness(
    file: options.File,
    member: Annotated[
        list[str] | None, Option(metavar="NAME", help="Take out only this member, or a,b,c. May be repeated.")
    ] = None,
    amplify: Annotated[float, Option(help="A dynamic factor on the force set free; 2 for a sudden loss.")] = 1.0,
    report: Annotated[Path | None, Option(metavar="PATH", help="Write a self-contained HTML report.")] = None,
    csv: options.Rows = None,
    plot: Annotated[Path | None, Option(metavar="PATH", help="Draw the structure as PNG, SVG or PDF.")] = None,
    cov: options.Cov = 0.02,
    seed: options.Seed = 0,
    max_evaluations: options.MaxEvaluations = None,
    set_: options.Set = None,
    json: options.Json = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    solver: options.Solver = None,
) -> None:
    """Rank the members by the system index without each. Repeated after an interruption, it goes on."""
    from trussrel.cli import cluster, common, studies
    from trussrel.study.parametric.robustness import robustness

    common.require_html(report)
    studies.require_picture(plot)
    studies.require_no_table(csv)
    model = common.open_file(file, set_, json, csv, plot, report)
    problem = model()
    saved = studies.open_journal(
        model, ("robustness", amplify, cov, seed, max_evaluations, solver), csv, json, report, plot
    )
    with studies.telling_of(saved), cluster.workers(jobs, scheduler) as executor, common.progress_bar() as progress:
        study = robustness(
            problem,
            member=studies.chosen_members(member, problem),
            amplify=amplify,
            saved=saved,
            cov=cov,
            seed=seed,
            max_evaluations=max_evaluations,
            executor=executor,
            progress=progress,
            solver=solver,
        )
    studies.require_an_answer(study, saved, "every row failed; without")
    studies.write_ranking(study, csv, plot, report)
    common.deliver(study, json)
    saved.remove()
