"""What a cross-section is, where its name, its shape and its stated constants may each be missing or wrong."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from trussrel.errors import InputError
from trussrel.files.exchange.conversion import shapes
from trussrel.files.exchange.findings import Findings
from trussrel.files.exchange.model import Constants, CrossSection
from trussrel.structures.profiles import Profile, profile
from trussrel.structures.profiles.names import split

WORDS = {"A": "A", "I33": "I", "I22": "I", "J": "J", "Z33": "Wpl", "Z22": "Wpl"}
ALIKE = 0.025  # the rounding of tables
_SAME_PROFILE = 0.08  # which allows for corners and fillets
_SPELLINGS = (
    (r"HFL(EQ|UE)|LS(?=\d)", "L"),
    (r"(CF|HF)?(CHS|RHS|SHS)(CF|HF|C|H)?", r"\2"),
    (r"QRO", "SHS"),
    (r"RRO", "RHS"),
    (r"RO|TUBO-D", "CHS"),
)
_COLD_FORMED = re.compile(r"CF[CRS]HS|[CRS]HSC", re.IGNORECASE)
# Wpl <= sqrt(A I) by Cauchy and Schwarz. Real sections reach these parts of that bound, about the major and minor axis.
_LEAST_MAJOR, _LEAST_MINOR, _FAR_BELOW = 0.6, 0.4, 0.2


class Settled(NamedTuple):
    constants: Constants
    profile: Profile | None = None
    is_upright: bool = True  # whether the profile's major axis is axis 3
    is_cold_formed: bool = False


def settled(section: CrossSection, millimetres: float, findings: Findings) -> Settled:
    """Stated constants win. A profile stays only if it has about the same."""
    is_sound = section.shape is not None and shapes.is_sound(section.shape)
    drawn = shapes.constants_of(section.shape) if section.shape and is_sound else None
    drawn = drawn.turned() if drawn and section.is_lying else drawn
    named = _named(section.profile)
    shaped = _named(shapes.profile_name(section.shape, millimetres) or "") if section.shape and is_sound else None
    rough = drawn or (_candidate(named, section, section.stated, millimetres).constants if named else Constants())
    stated = _possible(section, rough, findings)
    given = stated.over(drawn._replace(J=None)) if drawn else stated
    candidates = [_candidate(own, section, given, millimetres) for own in (named, shaped) if own]
    chosen = next((own for own in candidates if not any(_differences(given, own, _SAME_PROFILE))), None)
    if named and (differences := list(_differences(stated, candidates[0], ALIKE))):
        what = "sections whose stated properties differ from those of their profile, and win"
        remedy = "correct them, or in [sections] give the profile alone"
        findings.warn(what, f"{section.name} ({named.name}: {', '.join(differences)})", remedy)
    if chosen and chosen.profile:
        is_as_drawn = chosen.profile is not named and section.shape is not None and section.shape.is_sharp
        stated = (given if is_as_drawn else stated)._replace(I23=None)
        is_cold_formed = bool(_COLD_FORMED.match(section.profile))
        return chosen._replace(constants=stated.over(chosen.constants), is_cold_formed=is_cold_formed)
    return Settled(_completed(section, stated.over(rough), findings))


def of_profile(shape: Profile, millimetres: float) -> Constants:
    """Upright. The second moments of an angle are about the axes of its legs."""
    across = shape.I_max + shape.I_min - shape.I
    sizes = (shape.A, 2), (shape.I, 4), (across, 4), (shape.J, 4), (shape.Wpl, 3), (shape.Wpl_min, 3)
    return Constants(*(size / millimetres**power for size, power in sizes))


def exceeds_its_bound(own: Constants) -> bool:
    """Whether Z33 is above sqrt(A I33)."""
    return bool(own.Z33 and own.A and own.I33 and (1 + ALIKE) * math.sqrt(own.A * own.I33) < own.Z33)


def _named(text: str) -> Profile | None:
    """
    >>> [_named(text).name for text in ("SHS150/150/8.0", "HFLeq75x75x7", "L4X4X1/4")]
    ['SHS 150x150x8', 'L 75x75x7', 'L 4x4x1/4']
    """
    with suppress(InputError):
        return profile(_respelled(text))
    return None


def _respelled(text: str) -> str:
    text = text.upper()
    for pattern, letters in _SPELLINGS:
        text = re.sub(f"^(?:{pattern})(?=[ \\d])", letters, text)
    return text if "X" in text else text.replace("/", "X")


def _candidate(shape: Profile, section: CrossSection, given: Constants, millimetres: float) -> Settled:
    """The profile, turned as the given second moments say, or else as its name and its program do."""
    sizes = split(_respelled(section.profile)).sizes
    is_flat = shape.shape in ("box", "angle") and len(sizes) > 2 and sizes[0] < sizes[1]
    is_upright = is_flat == section.is_lying
    if given.I33 and given.I22 and abs(given.I33 / given.I22 - 1) > ALIKE:
        is_upright = given.I33 > given.I22
    own = of_profile(shape, millimetres)
    return Settled(own if is_upright else own.turned(), shape, is_upright)


def _differences(given: Constants, candidate: Settled, tolerance: float) -> Iterator[str]:
    """Programs give an angle's constants about either pair of axes, and find J in many ways."""
    is_angle = candidate.profile is not None and candidate.profile.shape == "angle"
    for key in ("A",) if is_angle else ("A", "I33", "I22", "Z33", "Z22"):
        value, own = getattr(given, key), getattr(candidate.constants, key)
        if value and abs(value / own - 1) > tolerance:
            is_minor = key != "A" and key.endswith("22") == candidate.is_upright
            yield f"{WORDS[key]}{'_min' * is_minor} {value / own - 1:+.0%}"


def _possible(section: CrossSection, rough: Constants, findings: Findings) -> Constants:
    """The stated constants, less those that no section can have. A zero says nothing."""
    stated = {key: value for key in WORDS if (value := getattr(section.stated, key))}
    wrong = [key for key, value in stated.items() if value < 0]
    known = Constants(**{key: value for key, value in stated.items() if value > 0}).over(rough)
    for key, inertia in (("Z33", known.I33), ("Z22", known.I22)):
        if stated.get(key, 0) > 0 and known.A and inertia:
            part = stated[key] / math.sqrt(known.A * inertia)
            wrong += [key] * (part > 1 + ALIKE or (part < _FAR_BELOW and rough.A is not None))
    if rough.J and known.I33 and known.I22 and stated.get("J", 0) > (1 + ALIKE) * (known.I33 + known.I22):
        wrong.append("J")
    if wrong:
        values = ", ".join(f"{WORDS[key]} = {stated[key]:.4g}" for key in wrong)
        what = "stated properties that the section cannot have, which are set aside"
        findings.warn(what, f"{section.name} ({values})", "check those in [sections]")
    return Constants(**{key: value for key, value in stated.items() if key not in wrong}, I23=section.stated.I23)


def _completed(section: CrossSection, known: Constants, findings: Findings) -> Constants:
    """With low estimates for the plastic moduli, and St Venant's J = A^4 / (40 (I33 + I22))."""
    if not known.A:
        remedy = "state its A, Iy, Iz, It and plastic moduli, or give it a profile or a shape that the manual lists"
        findings.refuse("sections that are not known", f"{section.name} {section.profile}".strip(), remedy)
        return Constants(1.0, 1.0, 1.0, 1.0, 1.0, 1.0)
    guesses: dict[str, float] = {}
    for key, inertia, other in (("Z33", known.I33, known.I22), ("Z22", known.I22, known.I33)):
        bound = math.sqrt(known.A * (inertia or 0))
        if inertia and section.material.fy and not 0 < (getattr(known, key) or 0) <= (1 + ALIKE) * bound:
            guesses[key] = bound * (_LEAST_MAJOR if inertia >= (other or 0) else _LEAST_MINOR)
    if guesses:
        what = "sections without a plastic modulus Wpl, which get a low estimate"
        findings.warn(what, section.name, "give their Mp and Mp_min in [sections]")
    if known.I33 and known.I22 and not known.J:
        guesses["J"] = min(known.A**4 / 40 / (known.I33 + known.I22), known.I33, known.I22)
        findings.warn(
            "sections without a torsion constant, which get an estimate", section.name, "give J in [sections]"
        )
    return known._replace(**guesses)
