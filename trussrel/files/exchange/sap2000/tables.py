"""Which of SAP2000's tables are read, which are harmless, and what the others mean for the model."""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

from trussrel.files.exchange.findings import Findings
from trussrel.files.exchange.records import Record, as_number, bare
from trussrel.files.exchange.sap2000.text import Text
from trussrel.files.exchange.sap2000.workbook import Sheets

# A workbook shortens some titles, and old versions have others.
_SPELLINGS = (
    (r"^frameprops(?=\d)", "framesectionproperties"),
    (r"^matprop(?=\d)", "materialproperties"),
    (r"^framereleases(?=\d)", "framereleaseassignments"),
    (r"^(frame|joint)localaxes(?=\d)", r"\1localaxesassignments"),
    (r"^(jt|joint)springs?(assigns)?(?=\d)", "jointspringassignments"),
    (r"^frameautosubdivision", "frameautomesh"),
    (r"assigns", "assignments"),
)
# Definitions that only other objects use, design settings, what is shown, and results.
_HARMLESS = re.compile(
    r"analysisoptions|area(section|loc|auto|edge|stiff|thick|mat)|autowave3|(cable|tendon)section|linkprop|solidprop"
    r"|database|function|gridlines|groups|jointpatterndef|masssource|named|options|preferences|projectinfo|rebar"
    r"|tablesauto|materialproperties|materiallist|framesectionproperties|sectiondesigner|sdstress|sectioncut"
    r"|frame(designproc|loadtransfer|outputstation|autoselect|endskew|hinge)|autoselect|overwrites|constraintdef|hinges?def"
    r"|case(modal|static[2-9]|buckling|response|direct|moving|steady|power)|autocombination|generalizeddispl"
    r"|joint(displacements|reactions|velocities|accel|merge)|element|modal|basereactions|assembledjoint|objectsand"
    r"|(steel|concrete|aluminum|coldformed)design|bucklingfactors|analysismessages|totalenergy|respspec"
)


class _Rule(NamedTuple):
    """For a table that is not read. A row counts if one of these fields has another value than the usual ones."""

    title: str
    what: str
    remedy: str
    is_refused: bool = False
    fields: str = ".*"
    usual: str = ""


_AS_MEMBERS = "replace them by frames and the loads on those"
_OVERWRITES = "overwrites(steel|alum|cold)"
_RULES = (
    _Rule("connectivity(solid|link|cable|tendon)", "objects that are no frames", _AS_MEMBERS, True),
    _Rule(
        "(frame|joint|area|solid|link|cable|tendon)loads",
        "loads that cannot be read",
        "turn them into forces on frames or joints",
        True,
    ),
    _Rule(
        "framespring|jointspringassignments2",
        "springs along a frame, or coupled ones",
        "give uncoupled joint springs",
        True,
    ),
    _Rule("jointlocalaxesassignments2", "joints with advanced local axes", "give their axes by angles", True),
    _Rule("framecurve", "curved frames", "divide them into straight ones", True),
    _Rule("framefireproofing", "frames with a coating, whose weight is left out", "add it as a load"),
    _Rule(
        "frameoffset|frameendlength",
        "rigid end zones, which are left out",
        "to count on them, add stiff members",
        False,
        "rigidfactor",
        "0",
    ),
    _Rule(
        "framehingeassign.*(02|auto|user)|framehingeassignments$",
        "hinges with their own strength, which is not read",
        "give it as Mp, Nt or Nc",
    ),
    _Rule("framepdelta", "frames with a given P-delta force, which is left out", "give its loads, and order = 2"),
    _Rule("jointpanelzone", "panel zones, which are taken as rigid and strong", "give the members joints"),
    _Rule("(joint|frame)addedmass", "added masses, which are not read", "for vibration, give [masses]"),
    _Rule("casestatic[24]", "cases with P-delta effects", "add order = 2 to [structure]", False, "geononlin", "none"),
    _Rule(
        _OVERWRITES,
        "overwrites of buckling lengths, which are not read",
        "give K or buckling_length",
        False,
        "(xl|k[12]?)(major|minor|ltb)",
        "0|1",
    ),
    _Rule(
        _OVERWRITES,
        "overwrites of strengths, which are not read",
        "give fy, Nt, Nc or Mp",
        False,
        "fy|arearatio|pnc|pnt|mn[23]|vn[23]",
        "0",
    ),
)


@cache
def _word(title: str) -> str:
    word = bare(title)
    for pattern, spelling in _SPELLINGS:
        word = re.sub(pattern, spelling, word)
    return word


class Tables:
    def __init__(self, source: Text | Sheets, findings: Findings) -> None:
        self.source, self.findings = source, findings
        self._read: set[str] = set()

    def _titles(self, start: str) -> list[str]:
        return [title for title in self.source.titles if _word(title).startswith(_word(start))]

    def count(self, start: str) -> int:
        return sum(map(self.source.count, self._titles(start)))

    def __getitem__(self, start: str) -> list[Record]:
        """The rows of the tables whose title starts so."""
        self._read.update(titles := self._titles(start))
        return [record for title in titles for record in self.source.records(title)]

    def name_the_rest(self) -> None:
        """Call it last."""
        for title in (title for title in self.source.titles if title not in self._read):
            self.source.require_sound(title)
            rules = [rule for rule in _RULES if re.match(rule.title, _word(title))]
            for rule in rules:
                self._apply(rule, title)
            if not rules and not _HARMLESS.match(_word(title)) and self.source.count(title):
                remedy = "if they hold loads or parts of the structure, add those to the problem file"
                self.findings.warn("tables that are not known, and not read", f'"{title}"', remedy)

    def _apply(self, rule: _Rule, title: str) -> None:
        usual, tell = {"", *rule.usual.split("|")}, self.findings.refuse if rule.is_refused else self.findings.warn
        counts = cache(re.compile(rule.fields).fullmatch)
        for record in self.source.records(title):
            cells = [cell for key, cell in record.fields.items() if counts(key)]
            texts = {bare(str(cell)) if (number := as_number(cell)) is None else f"{number:g}" for cell in cells}
            if texts - usual:
                tell(f'{rule.what} ("{title}")', record.text(next(iter(record.fields)), record.place), rule.remedy)
