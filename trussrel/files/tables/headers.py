"""What the columns of a table mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

_ID = "id no nr n° number num name label tag # 番号 名前 名称"
_NODE = "node nodes joint point knoten noeud nœud nodo nudo 節点 接点"
_MEMBER = "member members element elements elem bar beam stab barre barra 部材 要素"
_SECTION = "section sec profile group crosssection querschnitt profil 断面"


def _forms(words: str, *patterns: str) -> str:
    return " ".join(pattern.format(word) for word in words.split() for pattern in patterns)


def _named(words: str) -> str:
    return _forms(words, "{}", *("{}" + suffix for suffix in _ID.split()), "id{}")


def _end(words: str, marks: str) -> str:
    numbered = _forms("node n joint point p knoten elem end 節点 節点番号", *("{}" + mark for mark in marks))
    patterns = "{} {}node node{} {}joint {}point {}id {}nodeid {}knoten {}節点"
    return f"{_forms(words, *patterns.split())} {numbered}"


_PROPERTIES = {
    "E": "e modulus emodulus youngsmodulus youngmodulus young elasticmodulus modulusofelasticity emodul "
    "ヤング率 ヤング係数",
    "A": "a area crosssectionalarea crosssectionarea sectionarea fläche 断面積",
    "I": "i iz izz inertia momentofinertia secondmoment secondmomentofarea 断面二次モーメント",
    "fy": "fy yield yieldstress yieldstrength streckgrenze 降伏応力 降伏点",
    "Nt": "nt tension tensioncapacity tensilecapacity 引張耐力",
    "Nc": "nc compression compressioncapacity compressivecapacity 圧縮耐力",
    "Mp": "mp mpl plasticmoment 全塑性モーメント",
    "Mp start": "mpstart mp1 mpi",
    "Mp end": "mpend mp2 mpj",
    "hinges": "hinges hinge releases release",
    "mass": "mass massperlength",
}
_WORDS = {
    "nodes": {"id": f"{_named(_NODE)} {_ID}"}
    | {
        a: _forms(
            a,
            "{}",
            "{}coord",
            "{}coordinate",
            "coord{}",
            "coordinate{}",
            "{}pos",
            "pos{}",
            "global{}",
            "{}koordinate",
            "{}座標",
        )
        for a in "xyz"
    },
    "members": {
        "id": f"{_named(_MEMBER)} {_ID}",
        "start": _end("start from begin initial first source von anfang anfangs 始点 始端 i端 i", "1ia"),
        "end": _end("end to final last second target nach bis ende 終点 終端 j端 j", "2jb"),
        "section": _named(_SECTION),
    }
    | _PROPERTIES,
    "sections": {"id": f"{_named(_SECTION)} {_ID}"} | _PROPERTIES,
    "supports": {
        "node": f"{_named(_NODE)} {_ID}",
        "held": "held support supports type kind supporttype restraint restraints fixity fixed directions "
        "condition lager 支持 拘束",
        "rz": "rz rotz rot rotation mz fixrz thetaz",
    }
    | {a: _forms(a, "{}", "u{}", "d{}", "t{}", "fix{}", "{}fixed", "fixed{}", "restraint{}", "{}方向") for a in "xyz"},
    "loads": {"node": _named(_NODE), "member": _named(_MEMBER), "id": _ID, "mz": "mz m moment"}
    | {f"f{a}": _forms(a, "f{}", "p{}", "force{}", "load{}", "{}force", "{}load", "{}", "{}方向") for a in "xyz"}
    | {f"q{a}": _forms(a, "q{}", "w{}") for a in "xyz"},
}
KINDS = tuple(_WORDS)
_ROLES = {kind: {w: role for role, words in roles.items() for w in words.split()} for kind, roles in _WORDS.items()}
NEEDED = {
    "nodes": "x and y",
    "members": "start and end",
    "sections": "id and a property",
    "supports": "node, and support or x and y",
    "loads": "node or member, and fx, fy or the like",
}
_BRACKETS = re.compile(r"[\[({<]([^\])}>]*)[\])}>]")
_TRAILING_UNIT = re.compile(
    r"(?:\s+in\s+|[\s_/,]+)((?:[mc]?m|in|ft|[kM]?N|kgf|tf|kips?|[kMG]?Pa|ksi)(?:\^?[234]|[·/.\-]?[mc]?m\^?2?)?)$"
)


def split_header(cell: Any) -> tuple[str, str]:
    """A header's bare word, and its unit.

    >>> split_header(" X-Coord. [cm]"), split_header("Nc_kN")
    (('xcoord', 'cm'), ('nc', 'kN'))
    """
    text = unicodedata.normalize("NFKC", cell).strip() if isinstance(cell, str) and len(cell) < 200 else ""
    found = _BRACKETS.search(text) or _TRAILING_UNIT.search(text)
    word = (text.replace(found[0], "") if found else text).casefold()
    return re.sub(r"[^\w#°]|_|^#(?=.)", "", word), found[1].strip() if found else ""


def roles(kind: str, row: Sequence[Any]) -> list[str | None]:
    """The meaning of each cell of a row, if it were the header."""
    words = [split_header(cell)[0] for cell in row]
    found = [_ROLES[kind].get(word) for word in words]
    if kind == "members":  # i is the start only beside j, and then a capital I may still be the second moment
        places = [place for place, word in enumerate(words) if word == "i"]
        has_start = "j" not in words or found.count("start") > len(places)
        start = None if has_start else min(places, key=lambda place: abs(place - words.index("j")), default=None)
        for place in places:
            found[place] = "start" if place == start else "I"
    if kind == "loads" and not {"node", "member"} & set(found):
        found = ["node" if role == "id" else role for role in found]
    # Of "No." and "Node", the second is the name, and the first only counts the rows.
    for role in ("id", "node"):
        ranked = sorted((_rank(kind, role, words[i]), i) for i, other in enumerate(found) if other == role)
        for rank, place in ranked:
            found[place] = role if rank == ranked[0][0] else None
    return found


def _rank(kind: str, role: str, word: str) -> int:
    return [*_WORDS[kind][role].split(), word].index(word)


def is_complete(kind: str, found: Sequence[str | None]) -> bool:
    have = set(found) - {None}
    if kind in ("nodes", "members"):
        return {"start", "end"} <= have or ("x" in have and bool({"y", "z"} & have))
    owners = {"id"} if kind == "sections" else {"node", "member"}
    return bool(have & owners) and bool(have - owners - {"id"})


def find_header(kind: str, rows: Sequence[Sequence[Any]]) -> tuple[int, list[str | None]] | None:
    """The first row that names all the columns that are needed, and their meanings."""
    return next(((n, found) for n, row in enumerate(rows[:100]) if is_complete(kind, found := roles(kind, row))), None)
