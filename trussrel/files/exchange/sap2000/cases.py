"""The load cases and combinations of a SAP2000 model, in terms of its load patterns."""

from __future__ import annotations

from collections import defaultdict
from itertools import islice, product

from trussrel.files.exchange.model import Combination, Model, Term, unused_name
from trussrel.files.exchange.records import Record, by_name
from trussrel.files.exchange.sap2000.tables import Tables

Terms = dict[str, Term]
_STATIC = ("linstatic", "nonstatic")
_WITHOUT_LOADS = ("linmodal", "linbuckling")
_MOST_CHOICES, _DEEPEST = 2000, 50


def read_cases(tables: Tables, model: Model) -> None:
    """A case that is not just the pattern of its name is a sum of patterns. It then has the right to that name."""
    definitions = by_name(tables["Load Case Definitions"], "Case")
    sums = _static_cases(tables, definitions, model)
    renamed = {
        name: unused_name(f"{name} pattern", model.cases, sums)
        for name in model.cases
        if sums.get(name, {name: 1}) != {name: 1}
    }
    model.findings.notes += [
        f'The pattern {old} is "{new}", since a load case has its name.' for old, new in renamed.items()
    ]
    model.cases = {
        renamed.get(name, name): case._replace(is_whole=sums.get(name) == {name: 1})
        for name, case in model.cases.items()
    }
    model.loads = [load._replace(case=renamed[load.case]) if load.case in renamed else load for load in model.loads]
    sums = {
        name: {renamed.get(pattern, pattern): factor for pattern, factor in own.items()} for name, own in sums.items()
    }
    model.sums = {name: own for name, own in sums.items() if own != {name: 1}}
    cases = {name: {name: 1.0} for name in model.cases if name not in definitions} | sums
    _Combinations(tables, cases, definitions, model).read()


def _static_cases(tables: Tables, definitions: dict[str, Record], model: Model) -> dict[str, dict[str, float]]:
    """A nonlinear case carries on the loads of the one that it starts from."""
    sums: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    unread = {name for name, record in definitions.items() if record.word("Type", "linstatic") not in _STATIC}
    for record in tables["Case - Static 1"]:
        if record.word("LoadType", "loadpattern") in ("loadpattern", "loadcase"):
            sums[record.text("Case")][record.known("LoadName", model.cases, "load pattern")] += record.number("LoadSF")
        else:
            unread.add(record.text("Case"))
    found = {}
    for name in definitions | sums:
        chain = [name]
        while (
            (own := definitions.get(chain[-1]))
            and own.word("Type", "") == "nonstatic"
            and own.word("InitialCond", "zero") != "zero"
        ):
            chain.append(own.known("InitialCond", definitions, "load case"))
            if len(chain) > _DEEPEST:
                raise own.error("leads in a circle; let the first case start from zero", "InitialCond")
        patterns = dict.fromkeys(pattern for case in chain for pattern in sums.get(case, ()))
        if unread.isdisjoint(chain) and patterns:
            found[name] = {
                pattern: sum(sums[case].get(pattern, 0.0) for case in chain if case in sums) for pattern in patterns
            }
        elif unread.isdisjoint(chain) and name in model.cases:
            found[name] = {name: 1.0}
        elif name not in definitions or definitions[name].word("Type", "") not in _WITHOUT_LOADS:
            what = "load cases that are no static sums of patterns, and are left out"
            model.findings.warn(what, name, "give equivalent static loads if they may govern")
    return found


class _Combinations:
    """An envelope offers a choice, so a combination that holds one stands for several."""

    def __init__(
        self, tables: Tables, cases: dict[str, dict[str, float]], definitions: dict[str, Record], model: Model
    ) -> None:
        self._rows: dict[str, list[Record]] = defaultdict(list)
        for record in tables["Combination Definitions"]:
            self._rows[record.text("ComboName")].append(record)
        self._cases, self._model = cases, model
        self._names = definitions | cases | self._rows
        self._known: dict[str, list[Terms] | None] = {}

    def read(self) -> None:
        for name, rows in self._rows.items():
            if (choices := self._choices(name, 0)) is None:
                what = "combinations that are no plain sums or envelopes of static cases, and are left out"
                self._model.findings.warn(what, name, "add checks for them if they may govern")
                continue
            is_for_strength = rows[0].word("SteelDesign", "") != "deflection"
            for count, terms in enumerate(choices, 1):
                self._model.combinations.append(
                    Combination(f"{name}-{count}" if len(choices) > 1 else name, terms, is_for_strength)
                )

    def _choices(self, name: str, depth: int) -> list[Terms] | None:
        """None if it cannot be read."""
        rows = self._rows[name]
        if depth > _DEEPEST:
            raise rows[0].error("holds itself; break that circle", "ComboName")
        if name not in self._known:
            parts = [self._of_row(row, depth) for row in rows if row.has("CaseName")]
            known, kind = [part for part in parts if part is not None], rows[0].word("ComboType", "linearadd")
            choices = (own for part in known for own in part) if kind == "envelope" else map(_added, product(*known))
            is_read = len(known) == len(parts) and kind in ("envelope", "linearadd")
            self._known[name] = list(islice(choices, _MOST_CHOICES + 1)) if is_read else None
        if len(self._known[name] or ()) > _MOST_CHOICES:
            raise rows[0].error(f"stands for over {_MOST_CHOICES:,} combinations; delete it", "ComboName")
        return self._known[name]

    def _of_row(self, row: Record, depth: int) -> list[Terms] | None:
        name, factor = row.known("CaseName", self._names, "case or combination"), row.number("ScaleFactor")
        if name in self._cases:
            return [{pattern: Term(factor, multiplier) for pattern, multiplier in self._cases[name].items()}]
        choices = self._choices(name, depth + 1) if name in self._rows else None
        return choices and [
            {case: term._replace(factor=factor * term.factor) for case, term in own.items()} for own in choices
        ]


def _added(parts: tuple[Terms, ...]) -> Terms:
    total: Terms = {}
    for case, term in (pair for own in parts for pair in own.items()):
        total[case] = total[case].plus(term) if case in total else term
    return total
