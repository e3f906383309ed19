"""Koike and Kameda, Figures 2 to 5, for both types of degradation. The paper does not give its constants."""

import matplotlib.pyplot as plt
import numpy as np

import trussrel as tr

TYPES = {"A": {"type": "A", "c": 0.05}, "B": {"type": "B", "b": 0, "c": 0.3}}
LOADS = np.arange(1, 21)
SAFETIES = np.linspace(2, 5, 7)


def life(safety, load_cov, degradation):
    strength, load = tr.Lognormal("R", safety, cov=0.15), tr.Lognormal("S", 1, cov=load_cov)
    return tr.analyze(tr.LoadSequence(strength, load, len(LOADS), degradation=degradation, name="life")).checks["life"]


figure, rows = plt.subplots(2, 4, figsize=(15, 7), layout="constrained")
for axes, (name, degradation) in zip(rows, TYPES.items(), strict=True):
    for load_cov in (0.2, 0.4, 0.6):
        left = [life(safety, load_cov, degradation).residual for safety in SAFETIES]
        axes[0].plot(SAFETIES, [residual["mean"] for residual in left] / SAFETIES, label=f"load c.o.v. {load_cov}")
        axes[1].plot(SAFETIES, [residual["cov"] / 0.15 for residual in left])
    for safety in (2, 3, 4):
        found = life(safety, 0.4, degradation)
        constant = found.classical["constant"]
        [line] = axes[2].semilogy(LOADS, found.hazard / found.hazard[0], label=f"safety factor {safety}")
        axes[2].semilogy(LOADS, constant["hazard"] / constant["hazard"][0], ":", color=line.get_color())
        axes[3].plot(LOADS, found.reliability, "-", LOADS, constant["reliability"], ":", color=line.get_color())
        print(f"type {name}, safety factor {safety}: pf {found.pf:.4f}; at constant strength {constant['pf']:.4f}")
    axes[0].set(title=f"Type {name}", xlabel="Central safety factor", ylabel="Residual mean over the initial one")
    axes[1].set(xlabel="Central safety factor", ylabel="Residual c.o.v. over the initial one")
    axes[2].set(xlabel="Load number", ylabel="Hazard over the first")
    axes[3].set(xlabel="Load number", ylabel="Reliability", title="Dotted: constant strength")
    axes[0].legend()
    axes[2].legend()
figure.savefig("koike_degradation.png")
