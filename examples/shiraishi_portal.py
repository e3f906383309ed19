"""Shiraishi, Furuta and Nakano: the system indices of section 4, and Figure 8, in which the beam's strength varies."""

from pathlib import Path

import numpy as np

import trussrel as tr

PROBLEMS = Path(__file__).parent.parent / "problems"

print("problem        weakest  Shiraishi  Vanmarcke  system")
for name in ["beam_buckling", "portal_2", "portal_3", "portal_4"]:
    result = tr.load(PROBLEMS / f"{name}.toml").analyze(cov=0.005)
    betas = [result.estimates[key].beta for key in ("weakest_mode", "shiraishi", "vanmarcke")]
    print(f"{name:13}", *(f"{beta:8.3f} " for beta in [*betas, result.beta]))

study = tr.sweep(tr.ProblemFile(PROBLEMS / "portal_3.toml"), {"beam": np.linspace(30, 60, 13)})
ax = tr.plot.sweep(study)
ax.lines[0].set_label("system")
for key, style in [("weakest_mode", ":"), ("shiraishi", "--"), ("vanmarcke", "-.")]:
    ax.plot(
        study.values("parameters.beam"), study.values(f"system.estimates.{key}.beta"), style, color="0.3", label=key
    )
ax.set_xlabel("Mean of MB")
ax.legend()
ax.figure.savefig("shiraishi_portal.png")
