"""Miura et al., Figures 5 to 8 and 10 to 12. The ten-bar truss is a reconstruction."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import trussrel as tr

PROBLEMS = Path(__file__).parent.parent / "problems"
figure, rows = plt.subplots(2, 4, figsize=(16, 7), layout="constrained")

for axes, name, node, loads in zip(rows, ["three_bar", "ten_bar"], ["tip", "A"], [(3, 5), (3, 5.3)], strict=True):
    model = tr.ProblemFile(PROBLEMS / f"{name}.toml")
    path = model(load=1).push()
    at_collapse = abs(path.events[-1].displacements[node]["x"])
    allowed = np.linspace(0.1, 1.2, 12) * at_collapse
    tr.plot.load_path(model(load=1, allowed=0.9 * at_collapse).analyze(), ax=axes[0])
    tr.plot.sweep(tr.sweep(model, {"load": loads, "allowed": allowed}), axes[1])
    tr.plot.sweep(tr.sweep(model, {"scatter": [0.1, 0.2, 0.3], "allowed": allowed}), axes[2])
    near_collapse = tr.ProblemFile(PROBLEMS / f"{name}.toml", allowed=0.9 * at_collapse)
    tr.plot.sweep(tr.sweep(near_collapse, {"scatter": [0.1, 0.2, 0.3], "load": np.linspace(2, 7, 11)}), axes[3])
    print(name, *(f"member {event.member} {event.sense} at {event.factor:.4f}" for event in path.events), sep="\n  ")

figure.savefig("miura_trusses.png")
