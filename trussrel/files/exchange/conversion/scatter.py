"""The variables and checks that make an imported model run at once."""

from __future__ import annotations

from typing import Any

from trussrel.errors import InputError, listed
from trussrel.files.exchange.conversion.combinations import situations
from trussrel.files.exchange.conversion.sections import Grades
from trussrel.files.exchange.model import Model, Weight
from trussrel.probability.presets import PRESETS, YEARS, preset

STEEL_PRESETS = {"eurocode": "steel-yield-en", "jcss": "steel-yield"}
_LOAD_PRESETS = {"dead": "dead", "snow": "snow", "wind": "wind"}
_LOAD_PRESETS |= dict.fromkeys(("imposed", "temperature", "other"), "imposed")
_SHOWN = 8


def add_scatter(document: dict[str, Any], model: Model, grades: Grades, source: str) -> None:
    """The loads keep their characteristic values, and each check multiplies its cases by variables about 1."""
    if not grades.values:
        raise InputError("is for steel, and no member is of that; import without it, and add capacities", "scatter")
    loaded = {load["case"] for load in document["loads"]}
    if not (found := situations(model, loaded)):
        raise InputError("finds no loads to check; import without it, and add them", "scatter")
    notes = model.findings.notes
    variables = {name: _yield_stress(name, grades, STEEL_PRESETS[source], notes) for name in grades.values}
    acting = [case for case in model.cases if any(case in own for own in found.values())]
    scatter = _load_variables(model, acting, variables)
    document["variables"] = variables
    document["checks"] = {
        name: {"kind": "collapse", "cases": {case: _times(factor, scatter[case]) for case, factor in own.items()}}
        for name, own in found.items()
    }
    notes.append(
        f"First-order checks of collapse in {YEARS} years, without partial factors: {listed(found, _SHOWN, '; ')}."
    )
    if serving := [own.name for own in model.combinations if not own.is_for_strength]:
        notes.append(f"No check is made of {listed(serving, _SHOWN)}, for want of limits to the displacements.")
    sections = document["sections"]
    if any({"profile", "fy"} <= entry.keys() for entry in sections.values()):
        rules = document["structure"]["rules"] = "aisc" if source == "jcss" and model.is_american else "eurocode"
        notes.append(f'Profiles are checked by rules = "{rules}", over their free lengths: no deck or stay holds them.')
    for name in (name for name, entry in sections.items() if "profile" not in entry and entry.keys() & {"fy", "Nt"}):
        what = "sections without a profile, whose local and lateral-torsional buckling are not checked"
        model.findings.warn(what, name, "give them a profile, or capacities that allow for both")
    if curved := [name for name, entry in sections.items() if "buckling" in entry]:
        notes.append(f"Buckling curve c is taken for {listed(curved, _SHOWN)}.")


def _yield_stress(name: str, grades: Grades, chosen: str, notes: list[str]) -> dict[str, Any]:
    value = grades.values[name]
    try:
        preset(name, chosen, value, unit=grades.unit)
    except InputError:
        notes.append(
            f"No preset is for {value:g} {grades.unit}, so that is the 5% fractile of {name}, with a c.o.v. of 7%."
        )
        return {"dist": "lognormal", "value": value, "fractile": 0.05, "cov": 0.07}
    notes.append(f'{name} = {value:g} {grades.unit} has the scatter of "{chosen}", and is alike in all its members.')
    return {"preset": chosen, "value": value, "unit": grades.unit}


def _load_variables(model: Model, cases: list[str], variables: dict[str, Any]) -> dict[str, str]:
    """By case, the product of its variables. Cases of one type share them, as the directions of one storm do."""
    not_only_weight = {load.case for load in model.loads if not isinstance(load, Weight)}
    by_preset: dict[str, list[str]] = {}
    for case in cases:
        action = model.cases[case].action
        if action == "accidental":
            what = "accidental and seismic load cases, which are taken as certain to act, at their given size"
            model.findings.warn(what, case, "give them a variable in the checks")
            continue
        if action in ("temperature", "other"):
            what = "load cases of a type without a preset, which get the scatter of imposed loads"
            model.findings.warn(what, case, "give them a variable of their own in the checks")
        is_own_weight = action == "dead" and case not in not_only_weight
        by_preset.setdefault("steel-weight" if is_own_weight else _LOAD_PRESETS[action], []).append(case)
    products = dict.fromkeys(cases, "")
    for name, own in by_preset.items():
        presets = [name, *filter(None, [PRESETS[name].times])]
        variables |= {one.replace("-", "_"): {"preset": one, "value": 1} for one in presets}
        products |= dict.fromkeys(own, " * ".join(presets).replace("-", "_"))
        model.findings.notes.append(
            f'The scatter of "{name}" is that of {listed(own, _SHOWN)}, taken as characteristic.'
        )
    return products


def _times(factor: float, variables: str) -> float | str:
    return factor if not variables else variables if factor == 1 else f"{factor:.10g} * {variables}"
