"""The parts that hold results against references."""

import models
import numpy as np
from timing import CASES, PROBLEMS, head, row

import trussrel as tr


def honesty():
    """Errors in units of the stated standard error, over seeds, at a target c.o.v. of 5%: ideally 0 and 1."""
    head("Model", "Seeds", "Mean error", "Scatter")
    cases = {name: (tr.load(path), reference) for name, (path, reference, *_) in CASES.items()}
    cases["oscillator"] = tr.load(PROBLEMS / "oscillator.toml"), 2.084e-3
    for name, (problem, reference) in cases.items():
        errors = [(r.pf / reference - 1) / r.cov for r in (problem.analyze(seed=seed, cov=0.05) for seed in range(40))]
        row(name, str(len(errors)), f"{np.mean(errors):+.2f}", f"{np.std(errors, ddof=1):.2f}")


def honesty_followed():
    """The same over 20 seeds, to second order and with loss of strength. The bundle's reference is Daniels'."""
    cases = {name: tr.load(PROBLEMS / f"{name}.toml") for name in ("sway_frame", "braced_girder")}
    head("Model", "Reference pf (c.o.v.)", "Mean error", "Root mean square")
    references = {name: problem.analyze(cov=0.005, seed=99, max_evaluations=10**7) for name, problem in cases.items()}
    references = {name: (result.pf, result.cov) for name, result in references.items()}
    cases["20 wires"], exact = models.bundle(20)
    for name, (reference, error) in (references | {"20 wires": (exact, 0.0)}).items():
        errors = [(r.pf / reference - 1) / r.cov for r in (cases[name].analyze(seed=s, cov=0.05) for s in range(20))]
        row(
            name,
            f"{reference:.3e} ({error:.1%})",
            f"{np.mean(errors):+.2f}",
            f"{np.sqrt(np.mean(np.square(errors))):.2f}",
        )


def roofs():
    pass
