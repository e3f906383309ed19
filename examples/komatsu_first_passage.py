"""Komatsu and Nakayama: Tables 2 and 3, and the effects of damping, envelope, strength distribution and proof test."""

import math

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import trussrel as tr

ENVELOPES = {"A": {"b1": 0.347, "b2": 0.694}, "B": {"b1": 0.173, "b2": 0.346}}
TABLE_2 = {  # by m*, for a c.o.v. of 0, 0.05, 0.1, 0.15 and 0.2
    3: [5.6e-2, 6.1e-2, 7.6e-2, 1.0e-1, 1.4e-1],
    4: [1.7e-3, 2.3e-3, 5.0e-3, 1.2e-2, 2.9e-2],
    5: [2.0e-5, 4.0e-5, 2.1e-4, 1.4e-3, 6.8e-3],
    6: [1.2e-7, 3.6e-7, 8.3e-6, 1.9e-4, 2.0e-3],
}
TABLE_3 = {  # by damping, for a pf of 1e-2 to 1e-5 and a c.o.v. of 0 to 0.15
    0.01: [[3.58, 3.62, 3.78, 4.11], [4.16, 4.23, 4.51, 5.20], [4.67, 4.80, 5.22, 6.38], [5.13, 5.31, 5.93, 7.76]],
    0.05: [[3.67, 3.72, 3.88, 4.27], [4.23, 4.31, 4.63, 5.33], [4.73, 4.87, 5.33, 6.51], [5.20, 5.38, 6.07, 8.03]],
    0.08: [[3.69, 3.73, 3.93, 4.31], [4.24, 4.32, 4.65, 5.38], [4.74, 4.88, 5.36, 6.60], [5.21, 5.39, 6.09, 8.04]],
}


def oscillator(damping=0.01, envelope="A", **size):
    return tr.Oscillator("x", omega=math.tau, damping=damping, duration=30, envelope=ENVELOPES[envelope], **size)


def required_m(process, cov, target):
    def excess(m):
        return math.log(process.first_passage(tr.Normal("S", m, cov=cov), "envelope") / target)

    return brentq(excess, 3, 9, xtol=1e-3)


unit = oscillator(peak_rms=1)
print("Table 2\nm*  c.o.v.    paper  envelope   Poisson Vanmarcke      true")
for m, printed in TABLE_2.items():
    for cov, paper in zip([0, 0.05, 0.1, 0.15, 0.2], printed, strict=True):
        found = tr.analyze(tr.FirstPassage(unit, tr.Normal("S", m, cov=cov), name="x")).checks["x"]
        ours = [found.estimates[method].pf for method in ("envelope", "poisson", "vanmarcke")]
        print(f"{m}   {cov:4.2f} ", *(f"{pf:9.2e}" for pf in [paper, *ours, found.pf]))

print("Table 3: the m* that the envelope formula needs (the paper's in brackets)")
for damping, rows in TABLE_3.items():
    process = oscillator(damping, peak_rms=1)
    for target, printed in zip([1e-2, 1e-3, 1e-4, 1e-5], rows, strict=True):
        pairs = zip([0, 0.05, 0.1, 0.15], printed, strict=True)
        print(f"{damping} {target:.0e}", *(f"{required_m(process, cov, target):.2f} ({m:.2f})" for cov, m in pairs))

figure, axes = plt.subplots(2, 2, figsize=(10, 7.5), layout="constrained")
means = np.linspace(3, 7, 9)


def curve(ax, label, process, scale=1.0, family=tr.Normal, cov=0.1, proof=None):
    strengths = [family("S", m * scale, cov=cov, lower=proof and proof * m * scale) for m in means]
    ax.semilogy(means, [process.first_passage(strength, "envelope") for strength in strengths], label=label)


reference = oscillator(psd=1).std  # the same noise for all, so that the damping and the envelope change the response
for damping in (0.01, 0.02, 0.05):
    curve(axes[0, 0], f"damping {damping}", oscillator(damping, psd=1), reference)
for envelope in ENVELOPES:
    curve(axes[0, 1], f"type {envelope}", oscillator(envelope=envelope, psd=1), reference)
for family in (tr.Normal, tr.Lognormal):
    curve(axes[1, 0], f"{family.__name__}, c.o.v. 0.2", unit, family=family, cov=0.2)
for proof in (None, 0.6, 0.8):
    curve(axes[1, 1], f"proved to {proof:.0%} of the mean" if proof else "no proof test", unit, cov=0.2, proof=proof)
for ax in axes.flat:
    ax.set(xlabel="Mean strength over the largest r.m.s. of type A at 1% damping", ylabel="pf by the envelope formula")
    ax.legend()
figure.savefig("komatsu_first_passage.png")
