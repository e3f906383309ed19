"""The parts that hold the checkout against an earlier commit, which git unpacks beside it."""

import compileall
import io
import os
import subprocess
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

import models
from timing import CASES, PROBLEMS, head, on_text, row

RELEASE = os.environ.get("AGAINST", "cf4e9fa")


@contextmanager
def unpacked():
    archive = subprocess.run(["git", "archive", RELEASE], cwd=PROBLEMS.parent, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def _shipped(name):
    return models.without_rules((PROBLEMS / f"{name}.toml").read_text())


def _index(run):
    return f"{run.system['beta']:.3f}" if run.output else "no answer"


def _compare(tasks, repeats):
    """Each task is a file's text, and a command line. The two take turns, and the fastest run of each counts."""
    head("Model", f"{RELEASE}: beta, time", "Now: beta, time", "Times as fast", "Memory")
    with unpacked() as release:
        for package in (release, PROBLEMS.parent):  # as an installer does
            compileall.compile_dir(package / "trussrel", quiet=1)
        for warm_up in ("tower_12_sway", "sway_frame"):  # fills both caches of compiled code
            for checkout in (release, None):
                on_text(_shipped(warm_up), "run", "--cov", 0.2, checkout=checkout)
        for name, (text, *line) in tasks.items():
            turns = [
                [on_text(text, *line, checkout=release, status=(0, 3)), on_text(text, *line)] for _ in range(repeats)
            ]
            before, now = (min(runs) for runs in zip(*turns, strict=True))
            cells = [f"{_index(run)}, {run.seconds:.2f} s" for run in (before, now)]
            row(name, *cells, f"{before.seconds / now.seconds:.2f}", f"{now.megabytes:.0f} MB")


def regressions():
    """The models of the other parts, against the release. Whole processes, to 2%."""
    shipped = "portal_3", "portal_shed", "frame_2x3", "sway_frame", "braced_girder", "oscillator"
    texts = {name: _shipped(name) for name in shipped}
    texts |= {name: path.read_text() for name, (path, *_) in CASES.items()}
    texts |= {
        "steel frame, 2 by 3": models.steel_frame(2, 3, True),
        "steel frame, 5 by 10": models.steel_frame(5, 10, True),
        "steel tower": models.steel_tower(texts["tower_12_sway"]),
        "tower, struts keep 30%": models.brittle(texts["tower_12_sway"]),
        "frame_5x10, second order": models.to_second_order(texts["frame_5x10"]),
    }
    tasks = {name: (text, "run") for name, text in texts.items()}
    tasks["roof, 3,200 bars, sag"] = models.roof(20), "run", "--cov", 0.05
    tasks["roof, 968 bars, collapse"] = models.roof(11, collapse=True), "run", "--cov", 0.05
    tasks["frame_2x3, design"] = models.sized(texts["frame_2x3"]), "design"
    _compare(tasks, 3)


def ordinary():
    """Models as engineers write them, against the release. Whole processes, to 2%, and the roof to 5%."""
    tasks = {name: (text, "run") for name, text in models.ordinary().items()}
    tasks["grid_roof"] += "--cov", 0.05
    tasks["office, design"] = tasks["office"][0], "design"
    _compare(tasks, 1)


def ordinary_variants():
    """Those models with one thing changed, against the same without it. Whole processes."""
    texts = models.ordinary()
    office, storeys = texts["office"], texts["ten_storeys"]
    variants = {
        "office": {
            "second order": office.replace("[structure]", "[structure]\norder = 2"),
            'rules = "eurocode"': models.with_rules(office, "eurocode"),
            "twice the wind": office.replace('"wind", value = 1.0', '"wind", value = 2.0'),
        },
        "ten_storeys": {
            "a strength for each member": storeys.replace("cov = 0.07", 'cov = 0.07, each = "member", rho = 0.5'),
            "first order": storeys.replace("order = 2", ""),
            'rules = "eurocode"': models.with_rules(storeys, "eurocode"),
        },
        "bridge": {"max(0.05, 1 - c * age)": texts["bridge"].replace("exp(-c*age)", "max(0.05, 1 - c*age)")},
    }
    head("Model", "Change", "beta", "Time", "Times as long")
    for name, changes in variants.items():
        plain = on_text(texts[name], "run")
        for change, text in changes.items():
            run = on_text(text, "run", status=(0, 1))
            row(name, change, f"{run.system['beta']:.3f}", f"{run.seconds:.1f} s", f"{run.seconds / plain.seconds:.1f}")
