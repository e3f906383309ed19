"""The parts that show what a feature costs."""

import json
import tempfile
from functools import partial
from pathlib import Path

import models
import numpy as np
import scipy
from timing import CASES, PROBLEMS, head, on_text, row, timed

import trussrel as tr
from trussrel.reliability.batches import Batches
from trussrel.reliability.run import Run
from trussrel.vibration import passage, peaks
from trussrel.vibration.records import Records


def steel():
    """Models with the features of real steel structures, against like ones without. Whole processes, to 2%."""
    tower = CASES["tower_12_sway"][0].read_text()
    bolt = "kind = 'formula'\ng = \"260 - axial('L1_0')\""
    pairs = {
        "frame, 2 by 3": [models.steel_frame(2, 3, steel) for steel in (False, True)],
        "frame, 5 by 10": [models.steel_frame(5, 10, steel) for steel in (False, True)],
        "tower, sway": [tower, models.steel_tower(tower)],
        "tower, first yield": [tower, models.steel_tower(tower, "kind = 'first-yield'")],
        "tower, a bolt": [tower, models.steel_tower(tower, bolt)],
    }
    head("Model", "Without: beta, time", "With: beta, time", "Ratio")
    for name, texts in pairs.items():
        runs = [on_text(text, "run") for text in texts]
        cells = [f"{run.system['beta']:.2f}, {run.seconds:.1f} s" for run in runs]
        row(name, *cells, f"{runs[1].seconds / runs[0].seconds:.2f}x")


def followed():
    """Second order and loss of strength, against the first-order ductile run. Whole processes, to 2%."""
    frames = {name: (PROBLEMS / f"{name}.toml").read_text() for name in ("frame_2x3", "frame_5x10")}
    tower = CASES["tower_12_sway"][0].read_text()
    pairs = {f"{name}, second order": (text, models.to_second_order(text)) for name, text in frames.items()}
    pairs["tower_12_sway, second order"] = tower, models.to_second_order(tower)
    pairs["tower_12_sway, struts keep 30%"] = tower, models.brittle(tower)
    head("Model", "First order and ductile: beta, time", "Followed: beta, time", "Ratio")
    for name, (plain, other) in pairs.items():
        runs = on_text(plain, "run", repeats=3), on_text(other, "run")
        cells = [f"{run.system['beta']:.2f}, {run.seconds:.1f} s" for run in runs]
        row(name, *cells, f"{runs[1].seconds / runs[0].seconds:.1f}x")


def tilts_and_cranes():
    """A sway frame of profiles with span loads, to second order, with one thing added. Whole processes, to 2%."""
    plain = models.without_rules((PROBLEMS / "sway_frame.toml").read_text())
    texts = {
        "plain": plain,
        "imperfection": plain.replace("out_of_plumb", "imperfection"),
        "own weight": f"{plain}\n[[loads]]\nself_weight = 78.5\n",
        "crane loads on both lower columns": f"{plain}\n[[loads]]\nmember = ['AC', 'BD']\nat = 3\nfy = -100\n",
    }
    runs = {name: on_text(text, "run", repeats=3) for name, text in texts.items()}
    head("Model", "beta", "Time", "Ratio")
    for name, run in runs.items():
        row(
            name,
            f"{run.system['beta']:.2f}",
            f"{run.seconds:.1f} s",
            f"{run.seconds / runs['plain'].seconds:.2f}x",
        )


def design():
    """A design to beta = 3.8 and a run with sensitivities, each against a run of the same file. Whole processes."""
    head("Model", "Sizes", "Run", "With sensitivities", "Design", "Memory", "Rounds", "Cost: before, after", "beta")
    for name in ("frame_2x3", "frame_5x10", "tower_12_sway"):
        text = models.sized((PROBLEMS / f"{name}.toml").read_text())
        run, slopes, done = (
            on_text(text, "run", repeats=3),
            on_text(text, "run", "--sensitivity"),
            on_text(text, "design"),
        )
        found = json.loads(done.output)
        row(
            name,
            str(len(found["bounds"])),
            f"{run.seconds:.1f} s",
            f"{slopes.seconds / run.seconds:.1f}x",
            f"{done.seconds / run.seconds:.1f}x",
            f"{done.megabytes:.0f} MB",
            str(len(found["history"])),
            f"{found['start']['objective']:.5g}, {found['objective']:.5g}",
            f"{done.system['beta']:.3f}",
        )


def starts():
    """The design of frame_2x3 from three starts, and by SLSQP around plain runs with one seed. In one process."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.toml")).write_text(models.sized((PROBLEMS / "frame_2x3.toml").read_text()))
        model = tr.ProblemFile(path)
    own = model.parameters
    head("Start", "Its beta", "Cost", "beta", "Time")
    for name, start in {
        "the file's": own,
        "all 200": dict.fromkeys(own, 200),
        "all 1,500": dict.fromkeys(own, 1500),
    }.items():
        seconds, found = timed(partial(tr.design, model, start=start), 1)
        row(
            name,
            f"{found.history[0]['betas']['system']:.1f}",
            f"{found.objective:,.0f}",
            f"{found.result.beta:.3f}",
            f"{seconds:.0f} s",
        )

    def problem(x):
        return model(**{name: size * value for (name, value), size in zip(own.items(), x, strict=True)})

    def cost(x):
        return (built := problem(x)).brief.figures(built.parameters, None)[0]

    reliable = {"type": "ineq", "fun": lambda x: problem(x).analyze().beta - 3.8}
    search = partial(
        scipy.optimize.minimize, method="SLSQP", constraints=reliable, options={"eps": 0.03, "maxiter": 8, "ftol": 1e-3}
    )
    seconds, best = timed(
        lambda: search(lambda x: cost(x) / cost(np.ones(len(own))), np.ones(len(own)), bounds=[(0.2, 3)] * len(own)), 1
    )
    row(
        "SLSQP, from the file's",
        "",
        f"{cost(best.x):,.0f}",
        f"{problem(best.x).analyze(seed=1).beta:.3f}",
        f"{seconds:.0f} s",
    )


def vibration():
    """First passage to a c.o.v. of 2%, against plain Monte Carlo of the same histories, timed on a batch and scaled."""

    def analyse():
        peaks._tables.clear()
        return tr.load(PROBLEMS / "oscillator.toml", m=5, scatter=0).analyze()

    ours, result = timed(analyse)
    response = result.processes["quake"].own.response
    records = Records(response, response.step(5, passage.STEP_ERROR))
    batch = timed(lambda: Batches(Run(), "plain", records.channel_peaks, threads=True).extend_to(200))[0]
    plain = batch / (200 * records.batch_size) * (1 - result.pf) / result.pf / 0.02**2
    text = (PROBLEMS / "oscillator.toml").read_text().replace("duration = 30", "duration = 300")
    longer = on_text(text, "run", "--set", "m=5", "--set", "b1=0.0347", "--set", "b2=0.0694")
    head("pf", "Plain Monte Carlo", "trussrel", "Ratio", "Memory, record ten times as long")
    row(
        f"{result.pf:.2e}",
        f"{plain / 3600:.1f} h",
        f"{ours:.2f} s",
        f"{plain / ours:,.0f}x",
        f"{longer.megabytes:.0f} MB",
    )
