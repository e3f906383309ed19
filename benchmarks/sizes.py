"""The parts that show growth with the size of a problem, and the time before any of it."""

import math
import os
import tempfile
from pathlib import Path

import models
import numpy as np
from timing import PROBLEMS, command, head, loaded, on_text, row, timed

import trussrel as tr


def _tasks(tasks):
    """Each against the first of its model."""
    head("Model", "Members", "Task", "Method", "Solves", "Time", "Against its first task", "Memory")
    first = {}
    for name, members, task, text in tasks:
        done = on_text(text, "push") if task == "push" else on_text(text, "run", "--cov", 0.05)
        method = ["", ""] if task == "push" else [done.system["method"][:19], f"{done.system['evaluations']:,}"]
        ratio = done.seconds / first.setdefault(name, done.seconds)
        row(name, f"{members:,}", task, *method, f"{done.seconds:.1f} s", f"{ratio:.1f}x", f"{done.megabytes:.0f} MB")


def _of_roof(panels, *tasks):
    return [(f"roof, {panels} panels", 8 * panels**2, task, models.roof(panels, task == "collapse")) for task in tasks]


def scale():
    """Whole processes, to a c.o.v. of 5%."""
    roofs = _of_roof(11, "sag", "collapse") + _of_roof(20, "sag") + _of_roof(36, "sag", "collapse", "push")
    frames = [("frame, 10 bays, 30 storeys", 930, task, models.frame(10, 30)) for task in ("collapse", "push")]
    _tasks(roofs + frames)


def largest():
    """The same for the largest roofs: one in which many bars yield, and one at the limit on members."""
    _tasks([*_of_roof(60, "sag"), ("roof, 111 panels", 98568, "elastic sag", models.roof(111, part=0.5))])


def growth():
    """A sum of lognormal loads against a fixed strength, to a c.o.v. of 2%, within one process."""
    head("Variables", "beta", "Evaluations", "Time")
    for count, reach in ((10, 3), (10, 6), (10, 12), (100, 6), (1000, 6)):
        loads = [tr.Lognormal(f"x{i}", 1, cov=0.1) for i in range(count)]
        check = tr.Formula(f"{count + 0.1 * reach * math.sqrt(count)} - " + " - ".join(x.name for x in loads), loads)
        seconds, result = timed(lambda check=check: tr.analyze(check), 1 if count > 100 else 3)
        row(f"{count:,}", f"{result.beta:.1f}", f"{result.system.evaluations:,}", f"{seconds:.2f} s")


def lives():
    """A load sequence with ten times as many loads."""
    strength, load = tr.Lognormal("R", 5, cov=0.15), tr.Lognormal("S", 1, cov=0.4)
    checks = [tr.LoadSequence(strength, load, events, degradation={"type": "A", "c": 0.002}) for events in (100, 1000)]
    short, long = (timed(lambda check=check: tr.analyze(check), 5)[0] for check in checks)
    head("100 loads", "1,000 loads", "Ratio")
    row(f"{short:.3f} s", f"{long:.3f} s", f"{long / short:.1f}x")


def startup():
    """Whole processes. A first run starts without any compiled code."""
    head("Command", "Time")
    row("--help", f"{command('--help', repeats=5).seconds:.2f} s")
    row(
        "a refusal",
        f"{command('run', PROBLEMS / 'portal_3.toml', '--set', 'wrong=1', repeats=5, status=2).seconds:.2f} s",
    )
    for name in ("portal_3", "tower_12_sway"):
        pairs = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as os.environ["TRUSSREL_CACHE_DIR"]:
                pairs.append([command("run", PROBLEMS / f"{name}.toml").seconds for _ in range(2)])
        del os.environ["TRUSSREL_CACHE_DIR"]
        first, second = np.median(pairs, axis=0)
        row(f"run {name}: first, second", f"{first:.1f} s, {second:.1f} s ({first / second:.1f}x)")


def _as_s2k(structure):
    """The frames of a model of one profile, under their own weight and a load on each."""
    nodes, members = structure.nodes.items(), structure.members.items()
    tables = {
        "PROGRAM CONTROL": ['CurrUnits="KN, m, C"'],
        "MATERIAL PROPERTIES 02 - BASIC MECHANICAL PROPERTIES": ["Material=S UnitWeight=77 E1=2.1E+08"],
        "MATERIAL PROPERTIES 03A - STEEL DATA": ["Material=S Fy=355000"],
        "FRAME SECTION PROPERTIES 01 - GENERAL": ["SectionName=HE300B Material=S"],
        "JOINT COORDINATES": [f"Joint={name} XorR={x} Y={y} Z={z}" for name, (x, y, z) in nodes],
        "CONNECTIVITY - FRAME": [f"Frame={name} JointI={own.start} JointJ={own.end}" for name, own in members],
        "FRAME SECTION ASSIGNMENTS": [f"Frame={name} AnalSect=HE300B MatProp=Default" for name, _ in members],
        "JOINT RESTRAINT ASSIGNMENTS": [
            f"Joint={name} U1=Yes U2=Yes U3=Yes R1=Yes R2=Yes R3=Yes" for name in structure.supports
        ],
        "LOAD PATTERN DEFINITIONS": ["LoadPat=dead DesignType=Dead SelfWtMult=1", "LoadPat=live DesignType=Live"],
        "FRAME LOADS - DISTRIBUTED": [
            f"Frame={name} LoadPat=live Dir=Gravity RelDistA=0 RelDistB=1 FOverLA=5 FOverLB=5" for name, _ in members
        ],
    }
    return (
        "".join(f'TABLE:  "{title}"\n' + "\n".join(rows) + "\n\n" for title, rows in tables.items()) + "END TABLE DATA"
    )


def imports():
    """A building of profiles with a load on every member, against `check` on the result. Whole processes."""
    structure = loaded(models.building(12, 12, 16)).structure
    head("File", "Members", "import", "check", "Ratio", "Memory")
    with tempfile.TemporaryDirectory() as folder:
        text, book, problem = (Path(folder, name) for name in ("a.s2k", "a.xlsx", "a.toml"))
        text.write_text(_as_s2k(structure))
        for source in (text, book):
            reading = command("import", source, "-o", problem, "--force", repeats=3)
            checking = command("check", problem, repeats=3)
            times = f"{reading.seconds:.1f} s", f"{checking.seconds:.1f} s", f"{reading.seconds / checking.seconds:.2f}"
            row(source.suffix, f"{len(structure.members):,}", *times, f"{reading.megabytes:.0f} MB")
            command("export", problem, "-o", book, "--force")
