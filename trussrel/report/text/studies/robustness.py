"""A robustness study in words."""

import math

from trussrel.report.text.blocks import Block, Paragraph, Table, index_text, probability_text, titled
from trussrel.report.text.model import some
from trussrel.report.text.summary import headline
from trussrel.report.text.unchecked import qualified
from trussrel.study.parametric.robustness import Robustness, estimate_of
from trussrel.study.parametric.rows import Row

_SHOWN = 40
_FALLS = {
    "node": "unstable: node {} can move freely",
    "member": "unstable: member {} can move freely",
    "slack": "unstable: {} goes slack",
}


def summarise(study: Robustness) -> list[Block]:
    blocks = [*titled(study.problem.title), verdict(study), Paragraph(intact_text(study)), *notes(study)]
    blocks.append(ranking(study, _SHOWN))
    if len(study.rows) > _SHOWN:
        blocks.append(Paragraph(f"The first {_SHOWN} of {len(study.rows):,}; --csv or --json gives all.", "note"))
    return blocks


def intact_text(study: Robustness) -> str:
    if study.intact["error"]:
        return "Intact: the analysis FAILED, so there is no index"
    return "Intact: " + headline(estimate_of(study.intact)).replace("System index ", "")


def verdict(study: Robustness) -> Paragraph:
    """Which losses matter most."""
    unstable = [row["name"] for row in study.rows if row["unstable"]]
    standing = [row for row in study.rows if not (row["unstable"] or row["error"])]
    failed = [row["name"] for row in study.rows if row["error"]]
    sentences = []
    if unstable:
        sentences.append(f"Unstable without {len(unstable)} of {len(study.rows)} members: {some(unstable)}.")
    if standing:
        worst, beta = standing[0]["name"], index_text(estimate_of(standing[0]).beta)
        sentences.append(f"The lowest {'other ' * bool(unstable)}index is beta = {beta}, without {worst}.")
    if failed:
        sentences.append(f"The analysis FAILED without {some(failed)}.")
    return qualified(Paragraph(" ".join(sentences), "warning" if unstable or failed else "headline"), study.unchecked)


def notes(study: Robustness) -> list[Paragraph]:
    """How this study differs from a run of each damaged structure."""
    targeted = [name for name, check in study.problem.named_checks().items() if check.target is not None]
    applying = {
        f"The force that each member sets free is amplified by {study.amplify:g}.": study.amplify != 1,
        f"Not in the system, so not applied after a loss: {some(study.left_out)}.": bool(study.left_out),
        f"The targets of {some(targeted)} are for the intact structure; run judges them.": bool(targeted),
    }
    return [Paragraph(note, "note") for note, applies in applying.items() if applies]


def outcome(row: Row) -> str:
    """How the structure fails without the member."""
    if row["error"]:
        return "FAILED"
    if row["unstable"]:
        return _FALLS[row["unstable"]["kind"]].format(row["unstable"]["name"])
    dangling = f"{some(row['dangling'])} left dangling" if row["dangling"] else None
    return "; ".join(part for part in (row.get("description") or row["mode"], dangling) if part)


def ranking(study: Robustness, count: int | None = None) -> Table:
    intact = estimate_of(study.intact).beta
    rows = []
    for row in study.rows[:count]:
        system = estimate_of(row)
        index = "-" if row["unstable"] else index_text(system.beta)
        change = f"{system.beta - intact:+.3f}" if math.isfinite(system.beta - intact) else "-"
        cov = f"{system.cov:.1%}" if system.cov >= 0.001 else "<0.1%" if system.cov > 0 else "-"
        rows.append([row["name"], index, change, probability_text(system.pf), cov, outcome(row)])
    return Table(
        "Without each member", ["Member", "beta", "Change", "pf", "c.o.v.", "Likeliest failure"], rows, "lrrrrl"
    )


def assumptions(study: Robustness) -> dict[str, str]:
    """By topic."""
    dynamics = "The loss is slow: no dynamic factor is applied."
    if study.amplify != 1:
        dynamics = f"The elastic force that the member sets free is amplified by {study.amplify:g}."
    return {
        "Loss": f"One member at a time, and pf is conditional on that loss. {dynamics}",
        "Its loads": "They stay, on its two nodes. What is left dangling without a load is taken out with it.",
    }
