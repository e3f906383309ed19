"""The tables of a checker: each section's most used member, the checks left out, and the connections."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from trussrel.errors import AnalysisError, listed
from trussrel.report.text.blocks import Paragraph, Table, number_text
from trussrel.report.text.forces import column, dropped_bars
from trussrel.report.text.model import by_section
from trussrel.structures.model_warnings.without_rules import classed_resistances, may_be_spared
from trussrel.study.deterministic.connections import END_FORCES, Joint, end_forces_on_the_way, joints
from trussrel.study.deterministic.forces import Forces
from trussrel.study.deterministic.member_checks import Quantity, member_check
from trussrel.study.deterministic.omitted_checks import OmittedChecks
from trussrel.study.results.result import Result

_MOST_ROWS = 40
_MOST_UNNAMED = 12  # members without a section that get a row each
_FORCES = ("N", "V", "M")
_MILLIRADIANS = 1000


def _groups(state: Forces) -> dict[str, list[str]]:
    """By section and profile. The members that have neither stand alone while they are few."""
    groups = by_section(state.structure)
    unnamed = groups.pop("", [])
    if len(unnamed) > _MOST_UNNAMED:
        return groups | {"no section": unnamed}
    return groups | {f"member {name}": [name] for name in unnamed}


def _place(state: Forces) -> str:
    return "means" if state.point == "means" else state.checks[0]


def _demand(row: Mapping[str, Any]) -> tuple[float, float]:
    """Sections at their capacity are equal, so that the likeliest state stands for them."""
    if row["utilisation"] is None:
        return 0.0, abs(row.get("M") or row["N"])
    return round(row["utilisation"], 3), 0.0


def sections_table(result: Result, states: Sequence[Forces]) -> Table:
    """`states` are by rising index."""
    worst = {
        group: max(((state, name) for state in states for name in names), key=lambda at: _demand(at[0].members[at[1]]))
        for group, names in _groups(states[0]).items()
    }
    title = "The most used member of each section"
    if len(worst) > _MOST_ROWS:
        title += f": the {_MOST_ROWS} most used of {len(worst):,}"
        ranked = sorted(worst, key=lambda group: _demand(worst[group][0].members[worst[group][1]]), reverse=True)
        worst = {group: worst[group] for group in ranked[:_MOST_ROWS]}
    resistances = {state: classed_resistances(state.assembly) for state in states if state.assembly}
    checks = [member_check(state, name, resistances[state]) for state, name in worst.values()]
    rows = [state.members[name] for state, name in worst.values()]
    doubtful, groups = {name for names in result.unchecked.values() for name in names}, _groups(states[0])
    columns = {
        "Section": [group if doubtful.isdisjoint(groups[group]) else f"{group}*" for group in worst],
        "Class": ["; ".join(check.classes) for check in checks],
        "Member": [name for _, name in worst.values()],
        "L major": _quantities([check.major_length for check in checks], is_length=True),
        "L minor": _quantities([check.minor_length for check in checks], is_length=True),
        "L lateral": _quantities([check.lateral_length for check in checks], is_length=True),
        **{key: column([row.get(key) for row in rows]) for key in ("Nt", "Nc", "Mp", "Mp_min", "Tp") if key in rows[0]},
        "Vp": _quantities([check.Vp for check in checks]),
        **{key: column([row.get(key) for row in rows]) for key in (*_FORCES, "M_min", "T") if key in rows[0]},
        "Use": column([row["utilisation"] for row in rows], 2),
        "Check": [_place(state) for state, _ in worst.values()],
        "Governs": [_governs(result, *at, check.governs) for at, check in zip(worst.values(), checks, strict=True)],
    }
    return Table(
        title, list(columns), list(zip(*columns.values(), strict=True)), "lll" + "r" * (len(columns) - 5) + "ll"
    )


def _quantities(quantities: Sequence[Quantity | None], is_length: bool = False) -> list[str]:
    texts = column([None if own is None else own.value for own in quantities])
    if is_length:
        texts = ["" if own is None else number_text(own.value, 3) if own.value else "held" for own in quantities]
    return [text if own is None or own.is_used else f"({text})" for text, own in zip(texts, quantities, strict=True)]


def _governs(result: Result, state: Forces, name: str, words: str) -> str:
    hinges = () if state.point == "means" else result.governing[state.checks[0]].hinges or ()
    for hinge in hinges:
        if hinge["member"] == name and "spent" in hinge:
            return f"{words}; its {'joint' if hinge.get('joint') else 'hinge'} is spent"
    return dropped_bars(state).get(name, words)


def unchecked_table(result: Result, states: Sequence[Forces]) -> Table:
    usages, rows = _omitted_usages(states) if result.unchecked else {}, []
    for check, members in result.unchecked.items():
        named, places = set(members), []
        for group, names in _groups(states[0]).items():
            if own := [name for name in names if name in named]:
                usage, name = max((usages.get((check, name), 0.0), name) for name in own)
                places.append(f"{group} ({name}: {usage:.2f})" if usage > 1 else f"{group} ({listed(own, 3)})")
        rows.append([check, listed(places, 12, "; ") if members else "The whole structure"])
    heads = ["Check", "Sections, with their members, or the worst and its use under that check"]
    return Table("* UNCHECKED, and would govern", heads, rows if any(row[1] for row in rows) else [], "ll")


def _omitted_usages(states: Sequence[Forces]) -> dict[tuple[str, str], float]:
    """The greatest, by check and member."""
    usages: dict[tuple[str, str], float] = {}
    for state in states if may_be_spared(states[0].structure) else ():
        assert state.assembly is not None and state.diagrams is not None
        for check, by_member in OmittedChecks(state.assembly).utilisations(state.diagrams, state.values).items():
            for name, usage in by_member.items():
                usages[check, name] = max(usages.get((check, name), 0.0), usage)
    return usages


def end_forces_table(states: Sequence[Forces]) -> Table | Paragraph:
    try:
        forces = np.concatenate([own for state in states for own in end_forces_on_the_way(state)], axis=1)
    except AnalysisError as error:
        return Paragraph(f"The connections' greatest forces are not known: {error.message}.", "warning")
    numbers = {name: number for number, name in enumerate(states[0].structure.members)}
    groups = _groups(states[0])
    ends = [forces[[numbers[name] for name in names]].reshape(-1, len(END_FORCES)) for names in groups.values()]
    columns = {
        "Section": list(groups),
        "Tension": column([max(own[:, 0].max(), 0.0) for own in ends]),
        "Compression": column([max(-own[:, 0].min(), 0.0) for own in ends]),
    }
    for place, key in enumerate(END_FORCES):
        if place and key in next(iter(states[0].members.values())):
            columns[key] = column([np.abs(own[:, place]).max() for own in ends])
    title = "For the connections: the greatest end forces as the loads grow, not all at once"
    title += f"; the first {_MOST_ROWS} of {len(groups):,} sections" * (len(groups) > _MOST_ROWS)
    rows = list(zip(*columns.values(), strict=True))[:_MOST_ROWS]
    return Table(title, list(columns), rows, "l" + "r" * (len(columns) - 1))


def joint_blocks(states: Sequence[Forces]) -> Iterator[Table | Paragraph]:
    by_state = [[(joint, state) for joint in joints(state)] for state in states]
    worst = [max(own, key=lambda at: _joint_demand(at[0])) for own in zip(*by_state, strict=True)]
    if not worst:
        return
    title = "Joints, each where it is most used"
    if len(worst) > _MOST_ROWS:
        title += f": the {_MOST_ROWS} most used of {len(worst):,}"
        worst = sorted(worst, key=lambda at: _joint_demand(at[0]), reverse=True)[:_MOST_ROWS]

    def values(key: str) -> list[Any]:
        return [getattr(joint, key) for joint, _ in worst]

    def angles(key: str) -> list[str]:
        return column([None if angle is None else _MILLIRADIANS * angle for angle in values(key)], 1)

    columns = {
        "Member": values("member"),
        "Node": values("node"),
        "Stiffness": column(values("stiffness")),
        **{key: column(values(key)) for key in ("Mp", *_FORCES)},
        "Use": column(values("utilisation"), 2),
        "Rotation": angles("rotation"),
        "Plastic": angles("plastic_rotation"),
        "Capacity": angles("rotation_capacity"),
        "Check": [_place(state) for _, state in worst],
    }
    yield Table(title, list(columns), list(zip(*columns.values(), strict=True)), "ll" + "r" * 9 + "l")
    yield Paragraph("Rotations are in mrad: the whole, its plastic part, and the capacity for that part.", "note")


def _joint_demand(joint: Joint) -> tuple[float, float, float]:
    return round(joint.utilisation or 0.0, 3), round(joint.plastic_rotation or 0.0, 6), abs(joint.M)
