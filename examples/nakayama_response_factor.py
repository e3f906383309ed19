"""Nakayama and Komatsu: K against each safety factor, the load ratio and the duration; and a tower's gust factors."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import trussrel as tr

PROBLEMS = Path(__file__).parent.parent / "problems"
targets = {"target": [1e-3, 1e-4, 1e-5]}
grids = [
    targets | {"phi": np.linspace(0.8, 0.9, 5)},
    targets | {"gamma_dead": np.linspace(1, 1.3, 5)},
    targets | {"gamma_live": np.linspace(1.2, 1.7, 6)},
    {"static": [0.4, 0.6, 0.8], "dynamic": np.linspace(0.05, 0.25, 5)},
    targets | {"cycles": [500, 1000, 2000, 3000, 4500, 5000]},
]
figure, axes = plt.subplots(2, 3, figsize=(13, 7), layout="constrained")
for ax, grid in zip(axes.flat, grids, strict=False):
    study = tr.sweep(tr.ProblemFile(PROBLEMS / "response_factor.toml"), grid)
    tr.plot.sweep(study, ax).set(ylabel="K")
    ax.set_title("", loc="left")
print("K for 1e-4 at", grid["cycles"], "cycles:", study.values("factors.design.K")[6:12].round(3))

tower = tr.sweep(
    tr.ProblemFile(PROBLEMS / "gust_tower.toml"), {"roughness": [0.005, 0.008, 0.01], "speed": [30, 40, 50]}
)
print(tower)
tr.plot.sweep(tower, axes[1, 2], "factors.base.K").set(ylabel="K")
figure.savefig("nakayama_response_factor.png")

# Table 3 gives the real tower's base moment in t m for a roughness of 0.008, and Table 4 its Davenport factors.
for mean, std, rate, printed in [
    (1599.8, 533.3, 0.350, 2.152),
    (2844, 965.3, 0.360, 2.176),
    (4444, 1521.2, 0.366, 2.188),
]:
    moment = tr.GaussianProcess("moment", mean=mean, std=std, rate=rate, duration=600)
    factor = tr.ResponseFactor("base", moment, dead=0, target_pf=1e-4, resistance_cov=0.1)
    print(f"Davenport's factor {factor.davenport:.3f}, printed {printed}")
