"""An old roof truss of uncertain steel has carried 52 kN of snow on each node. How safe is it now?"""

import trussrel as tr


def roof(fy, load):
    truss = tr.Truss()
    for name, x, y in [("A", 0, 0), ("B", 4, 0), ("C", 8, 0), ("D", 12, 0), ("E", 3, 1.5), ("F", 6, 3), ("G", 9, 1.5)]:
        truss.add_node(name, x, y)
    truss.add_support("A", "pinned")
    truss.add_support("D", ["y"])
    for name in ["AB", "BC", "CD", "AE", "EF", "FG", "GD", "BE", "BF", "CF", "CG"]:
        truss.add_member(name, name[0], name[1], Nt=1.2e-3 * fy, Nc=0.7 * 1.2e-3 * fy)
    for node in "EFG":
        truss.add_load(node, fy=-load)
    return truss


steel = tr.Lognormal("fy", mean=240e3, cov=0.18)  # one unknown batch for all members
snow = tr.Gumbel("snow", mean=22, cov=0.25)

# The overload in the strength's own terms: the yield stress below which the truss would have collapsed.
proved = steel.mean / tr.collapse_factor(roof(steel.mean, 52))
print(f"The truss has shown a yield stress of at least {proved / 1e3:.0f} MPa.")

states = {
    "as designed": steel,
    "after the overload": tr.Residual("fy", steel, survived=[proved]),
    "if it did damage": tr.Residual("fy", steel, survived=[proved], degradation={"type": "A", "c": 0.05}),
}
for name, strength in states.items():
    print(f"{name:20} beta = {tr.analyze(tr.Collapse(roof(strength, snow))).beta:.2f}")
