"""The capacities that `rules` gives, against published values and the codes' formulas by hand."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import trussrel as tr
from trussrel.structures.assembly import Assembly
from trussrel.structures.damage.removal import Removal
from trussrel.structures.names import value_at_means
from trussrel.structures.profiles import FAMILIES, family
from trussrel.structures.resistances import resistances
from trussrel.structures.rules.critical import critical_moment

E = 2.1e8
S235, S355 = {"E": E, "fy": 235e3}, {"E": E, "fy": 355e3}
A992 = {"E": 29000, "fy": 50, "rules": "aisc", "unit": "in"}
ALPHAS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}


def beam(profile, length, rules="eurocode", unit="m", ends=("pinned", ["y"]), pieces=1, order=1, **properties):
    frame = tr.Frame(length_unit=unit, rules=rules, order=order)
    for node in range(pieces + 1):
        frame.add_node(node, length * node / pieces, 0)
    frame.add_support(0, ends[0])
    if ends[1]:
        frame.add_support(pieces, ends[1])
    frame.add_section("beam", profile=profile, **properties)
    for piece in range(pieces):
        frame.add_member(piece, piece, piece + 1, "beam")
    return frame


def strut(profile, length, rules="eurocode", load=1.0, **properties):
    truss = tr.Truss(length_unit="m", rules=rules)
    truss.add_node("a", 0, 0), truss.add_node("b", length, 0)
    truss.add_support("a", "pinned"), truss.add_support("b", ["y"])
    truss.add_member("strut", "a", "b", profile=profile, **properties)
    truss.add_load("b", fx=-load)
    return truss


def judged(*arguments, **properties):
    return resistances(beam(*arguments, **properties))["0"]


def chi(curve, square):
    phi = (1 + ALPHAS[curve] * (math.sqrt(square) - 0.2) + square) / 2
    return min(1 / (phi + math.sqrt(phi**2 - square)), 1)


def flexural(curve, area, inertia, length, fy):
    """From mm, in kN."""
    squash = area * 1e-6 * fy
    return chi(curve, squash * length**2 / (math.pi**2 * E * inertia * 1e-12)) * squash


def warnings(structure):
    return "\n".join(tr.push(structure).warnings)


def test_published_critical_moments():
    floor = judged("IPE 330", 5.7, C1=1.127, **S235).steel
    assert value_at_means(critical_moment(floor, load_height=0.454 * 0.165)) == approx(113.9, rel=3e-3)
    girder = judged("UB 457x191x98", 6, C1=1.127, **S235).steel
    assert value_at_means(critical_moment(girder)) == approx(534.0, rel=3e-3)


@pytest.mark.parametrize(("braced", "Cb", "kip_feet"), [(140, 1.01, 339), (210, 1.30, 320)])
def test_aisc_design_examples(braced, Cb, kip_feet):
    own = judged("W 18x50", 420, ltb_length=braced, C1=Cb, **A992)
    assert own.at_means.Mp / 12 == approx(kip_feet, rel=3e-3) and not own.can_rotate
    assert own.governs_bending == "lateral-torsional buckling"


@pytest.mark.parametrize(
    ("name", "fy", "curves"),
    [
        ("IPE 300", 235e3, ["a", "b"]),
        ("IPE 300", 460e3, ["a0", "a0"]),
        ("HEB 360", 235e3, ["b", "c"]),  # h / b is just 1.2
        ("HEB 400", 235e3, ["a", "b"]),
        ("W 36x487", 235e3, ["b", "c"]),
        ("W 14x730", 235e3, ["d", "d"]),
        ("I 600x200x8x12", 235e3, ["b", "c"]),
        ("I 600x400x20x50", 460e3, ["c", "d"]),
        ("CHS 88.9x5", 355e3, ["a", "a"]),
        ("HSS 6x6x1/4", 355e3, ["c", "c"]),
        ("UPN 200", 235e3, ["c", "c"]),
        ("L 100x100x10", 235e3, ["b", "b"]),
    ],
)
def test_curves_of_table_6_2(name, fy, curves):
    own = judged(name, 3, E=E, fy=fy)
    assert [own.major.curve, own.minor.curve] == curves


@pytest.mark.parametrize("lengths", [(9, 2.25), (9, 5.5), (9, 9), (4, 0)])
@pytest.mark.parametrize("given", [{}, {"rules": None, "buckling": ["b", "c"]}])
def test_the_weaker_axis_governs(lengths, given):
    shape = tr.profile("HEB 200")
    each = zip("bc", (shape.I, shape.I_min), lengths, strict=True)
    wanted = min(flexural(curve, shape.A, inertia, length, 235e3) for curve, inertia, length in each)
    assert tr.collapse_factor(strut("HEB 200", 9, buckling_length=lengths, **S235, **given)) == approx(wanted)
    factors = [length / 9 for length in lengths]
    assert tr.collapse_factor(strut("HEB 200", 9, K=factors, **S235, **given)) == approx(wanted)


def test_a_capacity_follows_each_sample():
    scattered = {"E": tr.Normal("E", E, cov=0.03), "fy": tr.Lognormal("fy", 280e3, cov=0.07)}
    for rules in ("eurocode", "aisc"):
        random, fixed = (beam("IPE 300", 4, rules, **own) for own in (scattered, {"E": 2e8, "fy": 240e3}))
        for frame in (random, fixed):
            frame.add_load(member=0, qy=-10)
        assert tr.push(random, {"E": 2e8, "fy": 240e3}).collapse_factor == approx(tr.collapse_factor(fixed))


def test_effective_areas():
    epsilon = math.sqrt(235 / 355)
    plate = (200 - 15) / 5 / (28.4 * epsilon * 2)
    lost = 4 * 185 * 5 * (1 - (plate - 0.22) / plate**2)
    assert judged("SHS 200x200x5", 1, **S355).effective_area == approx(1 - lost / tr.profile("SHS 200x5").A)
    angle, leg = tr.profile("L 100x100x8"), 12.5 / (28.4 * epsilon * math.sqrt(0.43))
    area = angle.A - 2 * 800 * (1 - (leg - 0.188) / leg**2)
    wanted = flexural("b", area, angle.I_min, 2, 355e3)
    assert area < angle.A and tr.collapse_factor(strut(angle.name, 2, **S355)) == approx(wanted)


def test_the_effective_modulus_of_a_girder():
    own, epsilon = judged("I 1240x400x8x20", 8, ltb_length=0, **S355), math.sqrt(235 / 355)
    plate = 150 / (28.4 * epsilon * math.sqrt(23.88))
    working = 600 * (plate - 0.11) / plate**2
    strips = [(400, -620, -600), (8, -600, 0.6 * working), (8, 600 - 0.4 * working, 600), (400, 600, 620)]
    area, first, second = (sum(b * (top**n - low**n) / n for b, low, top in strips) for n in (1, 2, 3))
    modulus = (second - first**2 / area) / (620 - first / area)
    assert own.class_name == "class 4" and own.at_means.Mp == approx(modulus * 355e-6)
    assert own.at_means.Vp == approx(0.83 / (150 / 86.4 / epsilon) * 9600 * 0.355 / math.sqrt(3))


def test_aisc_local_buckling_and_shear():
    shape, root = tr.profile("W 21x48"), math.sqrt(580)
    part = (8.14 / 0.86 - 0.38 * root) / (0.62 * root)
    own = judged(shape.name, 100, ltb_length=0, **A992)
    assert own.class_name == "noncompact" and not own.can_rotate
    assert own.at_means.Mp == approx(50 * (107 - (107 - 0.7 * 93) * part), rel=1e-4)
    assert own.at_means.Vp == approx(0.6 * 50 * 20.6 * 0.35)
    ratio = (8 - 3 * 0.174) / 0.174
    elastic = 1.38 * 1.40 * root / ratio
    lost = 4 * ratio * 0.174**2 * (1 - (1 - 0.2 * elastic) * elastic)
    stub = judged("HSS 8x8x3/16", 10, K=[0, 0], **A992)
    assert stub.at_means.Nc == approx(stub.at_means.Nt - 50 * lost) and stub.governs_compression == "local buckling"


def test_a_short_channel_twists():
    shape, length = tr.profile("UPE 300"), 800
    polar = (shape.I + shape.I_min) / shape.A + shape.shear_centre**2
    bending = math.pi**2 * 210 * shape.I / length**2
    torsion = (210 / 2.6 * shape.J + math.pi**2 * 210 * shape.Iw / length**2) / polar
    h, total = 1 - shape.shear_centre**2 / polar, bending + torsion
    critical = total / (2 * h) * (1 - math.sqrt(1 - 4 * bending * torsion * h / total**2))
    own, squash = judged(shape.name, 0.8, **S235), shape.A * 0.235
    assert value_at_means(own.torsional.capacity) == approx(chi("c", squash / critical) * squash)
    assert judged("2L 100x100x8", 0.8, **S235).governs_compression == "flexural-torsional buckling"


@pytest.mark.parametrize("rules", ["eurocode", "aisc"])
def test_what_cannot_tip_over(rules):
    for name in ("CHS 168.3x8", "SHS 150x150x8"):
        own = judged(name, 20, rules, **S235)
        assert own.can_rotate and own.at_means.Mp == approx(tr.profile(name).Wpl * 235e-6)
    shape = tr.profile("HEB 200")
    flat = judged(shape.name, 20, rules, I=shape.I_min * 1e-12, **S235)
    assert flat.can_rotate and flat.at_means.Mp == approx(shape.Wpl_min * 235e-6)
    assert flat.at_means.Nc_major > 2 * flat.at_means.Nc_minor


@pytest.mark.parametrize("rules", ["eurocode", "aisc"])
@given(letters=st.sampled_from(FAMILIES), place=st.floats(0, 0.999), length=st.floats(0.3, 20), is_flat=st.booleans())
def test_no_capacity_exceeds_the_plastic_one_or_grows_with_length(rules, letters, place, length, is_flat):
    shape = family(letters)[int(place * len(family(letters)))]
    flat = {"I": shape.I_min * 1e-12} if is_flat else {}
    short, long = (judged(shape.name, own, rules, **S355, **flat).at_means for own in (length, 1.5 * length))
    assert 0 < long.Nc <= short.Nc * (1 + 1e-9) and short.Nc <= short.Nt * (1 + 1e-9)
    assert 0 < long.Mp <= short.Mp * (1 + 1e-9) and short.Mp <= shape.Wpl * 355e-6 * (1 + 1e-9) and short.Vp > 0


def test_compression_raises_the_class_of_a_web():
    classes = []
    for compression in (0, 20, 300, 3000):
        frame = beam("IPE 450", 2, K=[0, 0], **S355)
        frame.add_load(1, fx=-compression, mz=100)
        classes.append(resistances(frame, Assembly(frame).high_forces)["0"].section_class)
    assert classes == [1, 1, 3, 4]
    own = resistances(frame)["0"].at_means
    assert tr.collapse_factor(frame) == approx(1 / (3000 / own.Nc + 100 / (tr.profile("IPE 450").Wel * 355e-6)))


def test_a_slender_beam_column_meets_annex_b():
    frame = beam("HEB 200", 8, K=[1, 0], **S235)
    frame.add_load(0, mz=-30), frame.add_load(1, fx=-400, mz=30)
    own, factor = resistances(frame)["0"], tr.collapse_factor(frame)
    n, m = factor * 400 / own.at_means.Nc, factor * 30 / own.at_means.Mp
    assert n + (1 + (min(own.major.slenderness, 1) - 0.2) * n) * m == approx(1)


LOADED = {
    "name": st.sampled_from(["IPE 400", "HEA 300", "RHS 200x100x5", "UPE 200", "I 800x250x6x10", "W 18x50"]),
    "rules": st.sampled_from(["eurocode", "aisc"]),
    "length": st.floats(2, 12),
    "thrust": st.floats(0, 300),
}


@given(**LOADED)
def test_units_do_not_matter(name, rules, length, thrust):
    factors = []
    for unit, metre, kilonewton in (("m", 1, 1), ("in", 1 / 0.0254, 0.2248)):
        steel = {key: value * kilonewton / metre**2 for key, value in S355.items()}
        frame = beam(name, length * metre, rules, unit, ("fixed", ["y"]), **steel)
        frame.add_load(member=0, qy=-10 * kilonewton / metre), frame.add_load(1, fx=-thrust * kilonewton)
        factors.append(tr.collapse_factor(frame))
    assert factors[0] == approx(factors[1], rel=1e-6)


@given(**LOADED, pieces=st.integers(2, 4))
def test_splitting_does_not_matter(name, rules, length, thrust, pieces):
    factors = []
    for count in (1, pieces):
        frame = beam(name, length, rules, pieces=count, **S355)
        frame.add_load(section="beam", qy=-10), frame.add_load(count, fx=-thrust)
        factors.append(tr.collapse_factor(frame))
    assert factors[0] == approx(factors[1], rel=2e-4)


def test_own_keys_win():
    own = beam("HEA 300", 9, Mp=100, Nc=50, Vp=70, rotation_capacity=0.02, **S355).members["0"].properties
    assert [value_at_means(v) for v in (own["Mp"][0], own["Nc"], own["Vp"], own["rotation_capacity"])] == [
        100,
        50,
        70,
        0.02,
    ]
    assert judged("HEA 300", 9, buckling="d", **S355).major.curve == "d"


def test_ties_and_braces_that_lose_strength_spend_no_hinge():
    for keys in ({"Nc": 0}, {"hinges": ["start", "end"], "residual_compression": 0.3}):
        own = beam("L 100x100x8", 5, **S355, **keys).members["0"].properties
        assert own.keys().isdisjoint({"rotation_capacity", "Vp"})


def test_without_rules_the_fitting_code_speaks():
    assert judged("W 18x50", 6, None, **S355).code == "aisc"
    assert (
        judged("W 18x50", 6, None, buckling="b", **S355).code == judged("IPE 300", 6, None, **S355).code == "eurocode"
    )
    assert judged("IPE 300", 6, None, ltb_length=0, **S355).governs_bending == "yield"


def test_a_damaged_structure_keeps_its_rules(problems):
    intact = tr.load(problems / "sway_frame.toml").structure
    damaged = Removal(intact, "EF", ()).damaged(1.0)
    assert damaged.rules == "eurocode" and damaged.members["CD"].properties == intact.members["CD"].properties


@pytest.mark.parametrize(
    ("properties", "message"),
    [
        ({"rules": "bs5950"}, "structure.rules"),
        ({"ltb_length": -1}, "ltb_length: must be above zero or 0"),
        ({"buckling_length": [3, -1]}, "buckling_length: must be above zero or 0"),
        ({"buckling_length": 0}, "buckling_length: must be above zero"),
        ({"K": [1, 1, 1]}, r"K: takes one value, or two: \[major, minor\]"),
        ({"buckling": ["b", "e"]}, "buckling: "),
        ({"C1": 0}, "C1: must be above zero"),
        ({"C1": 1.1, "rules": None}, "C1: has no effect without rules"),
        ({"C1": 1.1, "ltb_length": 0}, "C1: has no effect, since"),
        ({"ltb_length": 2, "fy": None}, "ltb_length: has no effect without a profile and fy"),
        ({"E": None}, "E: is missing, and the rules"),
        ({"ltb_length": tr.Normal("x", -2, 1)}, "ltb_length: must be above zero when"),
    ],
)
def test_bad_input(properties, message):
    with pytest.raises(tr.InputError, match=message):
        beam("IPE 300", 5, **S235 | properties)


def test_bad_structures():
    for key, value in {"ltb_length": 1, "C1": 1.1, "joints": {"start": {"Mp": 1}}}.items():
        with pytest.raises(tr.InputError, match=f"{key}: the bars of a truss carry no moment"):
            strut("IPE 300", 5, **S235, **{key: value})
    with pytest.raises(tr.InputError, match=r"^structure.rules: has no effect, since no member has a profile"):
        tr.analyze(tr.Collapse(strut(None, 5, A=0.01, load=tr.Normal("P", 1, 1), **S235)))
    frame = beam(None, 5, None, ends=("fixed", "fixed"), Mp=10, rotation_capacity=0.01)
    frame.add_load(member=0, qy=-1)
    with pytest.raises(tr.InputError, match="E: is missing, and with rules or a rotation capacity"):
        tr.collapse_factor(frame)


def test_warnings_of_what_the_rules_leave_out():
    assert "single angles that would buckle by twisting" in warnings(strut("L 100x100x6", 0.6, **S355))
    assert "tubes too thin" in warnings(strut("CHS 1000x3", 3, **S355))
    assert "major axis would govern" in warnings(strut("IPE 200", 9, buckling_length=1, **S355))
    for sound in (strut("L 100x100x10", 3, **S355), strut("IPE 200", 9, buckling_length=[9, 1], **S355)):
        assert "angle" not in warnings(sound) and "major" not in warnings(sound)
    for length, is_said in ((0.2, False), (0.43, True), (2, False)):
        bracket = beam("IPE 300", length, ends=("fixed", None), **S235)
        bracket.add_load(1, fy=-100)
        assert ("shear above half of Vp" in warnings(bracket)) == is_said
    for keys, is_said in (({}, True), ({"ltb_length": 0}, False)):
        lintel = beam("L 100x100x10", 3, **S235, **keys)
        lintel.add_load(member=0, qy=-1)
        assert ("angles in bending" in warnings(lintel)) == is_said
    bracket.add_node("tip", 3, 0), bracket.add_member("arm", 1, "tip", E=E, A=0.01, I=1e-4, Mp=50)
    assert "no profile and fy: arm" in warnings(bracket)


TABLED = """format = 1
[structure]
kind = "frame"
length_unit = "m"
rules = "eurocode"
[nodes]
a = [0, 0]
b = [6, 0]
[supports]
a = "fixed"
b = ["y"]
[tables]
members = "members.csv"
"""


def test_tables_have_the_same_words(tmp_path):
    (tmp_path / "model.toml").write_text(TABLED)
    head = "id,start,end,profile,E,fy,buckling length major,Lcr minor,ltb_length,C1,Vp,rotation capacity,joint start Mp"
    (tmp_path / "members.csv").write_text(f"{head}\n0,a,b,IPE 300,2.1e8,235e3,6,2,3,1.3,200,0.01,90\n")
    given = {"ltb_length": 3, "C1": 1.3, "Vp": 200, "rotation_capacity": 0.01, "joints": {"start": {"Mp": 90}}}
    wanted = beam("IPE 300", 6, buckling_length=[6, 2], **S235, **given).members["0"].properties
    assert tr.load(tmp_path / "model.toml").structure.members["0"].properties == wanted
    for cells, message in (("6,,3,1,1,1,1", "both buckling_length major and"), ("6,2,3,1,1,1,-1", "cell M2")):
        (tmp_path / "members.csv").write_text(f"{head}\n0,a,b,IPE 300,2.1e8,235e3,{cells}\n")
        with pytest.raises(tr.InputError, match=message):
            tr.load(tmp_path / "model.toml")


def floor(profile, rules, load):
    frame = beam(profile, 12, rules, ends=("fixed", "fixed"), E=E, fy=tr.Lognormal("fy", 374e3, cov=0.07), ltb_length=0)
    frame.add_load(member=0, qy=-tr.Gumbel("q", load, cov=0.25))
    return tr.Problem([tr.Collapse(frame)])


@pytest.mark.parametrize(("families", "wanted"), [("HEA", "HEA 320"), (["HEA", "HEB"], "HEB 240")])
def test_a_design_obeys_the_class(families, wanted):
    found = tr.design(floor("HEA 400", "eurocode", 14), beta=3.8, choose={"beam": families}, cov=0.05)
    assert found.met and found.profiles == {"beam": wanted}
    assert found.mass == found.to_dict()["mass"] == approx(12 * tr.profile(wanted).mass / 1000)
    assert "t of steel" in str(found)


def test_without_rules_a_design_skips_slender_walls():
    found = tr.design(floor("HEA 400", None, 17), beta=3.8, choose={"beam": "HEA"}, cov=0.05)
    assert found.profiles == {"beam": "HEA 320"} and not any("too slender" in text for text in found.warnings)
    with pytest.raises(tr.InputError, match=r"design.choose.beam: has only profiles whose walls are too slender"):
        tr.design(floor("HEA 400", None, 17), beta=3.8, choose={"beam": ["HEA 280", "HEA 300"]})


def test_a_design_chooses_among_pairs_of_angles():
    truss = tr.Truss(length_unit="m", rules="eurocode")
    truss.add_node("a", 0, 0), truss.add_node("b", 3, 0)
    truss.add_support("a", "pinned"), truss.add_support("b", ["y"])
    truss.add_section("strut", profile="2L 100x100x10", **S355), truss.add_member("ab", "a", "b", "strut")
    truss.add_load("b", fx=-tr.Gumbel("P", 150, cov=0.2))
    found = tr.design(tr.Problem([tr.Collapse(truss)]), beta=3.8, choose={"strut": "2L"})
    needed = 150 * (1 - 0.2 * math.sqrt(6) / math.pi * (0.5772 + math.log(7.235e-5)))
    lightest = next(one for one in family("2L") if tr.collapse_factor(strut(one.name, 3, **S355)) > needed)
    assert found.profiles == {"strut": lightest.name}


def test_a_design_in_square_tubes_finds_their_slopes(problems):
    found = tr.design(tr.load(problems / "roof_design.toml"))
    assert list(found.profiles.values()) == ["SHS 100x100x4", "SHS 80x80x4", "CHS 60.3x3.2"] and not found.warnings
