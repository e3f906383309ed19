"""SAF workbooks, against the closed forms of beams."""

import math

import pytest
from other_programs import I22, I33, SAF, SAG, A, E, Imported, write_saf
from pytest import approx

import trussrel as tr
from trussrel.files.exchange.conversion import combinations

NODES, MEMBERS, SECTIONS = "StructuralPointConnection", "StructuralCurveMember", "StructuralCrossSection"
SUPPORTS, FORCES, HINGES = "StructuralPointSupport", "StructuralPointAction", "RelConnectsStructuralMember"
CLAMPED = {SUPPORTS: SAF[SUPPORTS] + "\nSB|B" + "|Rigid" * 6, FORCES: None}
LINE = "Name|Direction|Distribution|Value 1|Value 2|Member|Load case|Coordinate system|Coordinate definition|Origin"
LINE += "|Start point|End point\nQ|"
HINGE = "Name|Member|Position|ux|uy|uz|fix|fiy|fiz|Stiffness Fiy\nH|1|"
KIP, FOOT = 4.448222, 0.3048


@pytest.fixture
def read(tmp_path):
    return lambda sheets=None, scatter=None: Imported(write_saf(tmp_path, sheets or {}), scatter)


def with_columns(sheet, **columns):
    header, row = SAF[sheet].splitlines()
    return {sheet: "|".join([header, *columns]).replace("_", " ") + "\n" + "|".join([row, *map(str, columns.values())])}


def setting(old, new):
    return {"Model": SAF["Model"].replace(old, new)}


def test_a_sound_model_draws_no_warning(read):
    model = read()
    assert model.move() == approx(SAG) and not model.warnings
    assert tr.collapse_factor(model.structure) == approx(0.0007 * 275e3 / 20)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("up", "span"), [("X", "0|4|0"), ("Y", "4|0|0"), ("Z", "4|0|0")])
def test_any_vertical_axis(read, up, span, sign):
    sheets = setting("Z vertical", "minus " * (sign < 0) + f"{up} vertical") | {
        NODES: SAF[NODES].replace("4|0|0", span),
        MEMBERS: SAF[MEMBERS].replace("0|0|1", "|".join(str(int(axis == up)) for axis in "XYZ")),
        FORCES: SAF[FORCES].replace("F|Z", f"F|{up}").replace("-5", str(-5 * sign)),
        "StructuralLoadCase": "Name|Action type|Load type\nP|Permanent|Self weight",
    }
    assert read(sheets).move() == approx(SAG - 7.85 * 9.80665 * A * 4**4 / (8 * E * I33))


def test_imperial_units(read):
    sheets = setting("Metric", "Imperial") | {
        "StructuralMaterial": "Name|Type|Unit mass|E modulus|Design properties\nS275|Steel|490|29000|1\\50",
        SUPPORTS: "Name|Node|ux|uy|uz|fix|fiy|fiz|Stiffness Fiy\nSA|A|Rigid|Rigid|Rigid|Rigid|Flexible|Rigid|100",
        FORCES: SAF[FORCES].replace("-5", "-0.5"),
    }
    feet = 0.5 * 4**3 / (3 * 29000 * 144 * I33) + 4 * math.radians(2 / 100)
    model = read(sheets)
    assert model.move() == approx(-feet * FOOT) and model.state().reactions["A"]["z"] == approx(0.5 * KIP)
    assert model.document["parameters"]["fy_S275"] == approx(344.74, abs=0.01)


@pytest.mark.parametrize(
    ("axes", "turn"),
    [("y by vector|0|0|1", 0), ("z by point|2|7|0", 0), ("z by vector|3|0|1", 90), ("y by point|0|1|0", 90)],
)
def test_local_axes_that_lay_it_flat(read, axes, turn):
    sheet = with_columns(MEMBERS, LCS_Rotation=turn)[MEMBERS].replace("z by vector|0|0|1", axes)
    assert read({MEMBERS: sheet}).move() == approx(SAG * I33 / I22)


def test_a_rotation_and_a_local_load_follow_the_right_hand(read):
    loads = {FORCES: None, "StructuralCurveAction": LINE + "Y|Uniform|2||1|P|Local|Relative|From start|0|1"}
    reactions = read(with_columns(MEMBERS, LCS_Rotation=30) | loads).state().reactions["A"]
    assert (reactions["y"], reactions["z"]) == approx((-8 * 0.75**0.5, -4))


def test_a_profile_may_lie_along_the_local_y(read):
    profile = {SECTIONS: "Name|Material|Cross-section type|Profile\nS|S275|Manufactured|HE200A"}
    shape = tr.profile("HEA 200")
    assert read(profile).move() == approx(SAG * I33 / shape.I * 1e12)
    assert read(profile | setting("ZYX", "MinusYZX")).move() == approx(SAG * I33 / shape.I_min * 1e12)


@pytest.mark.parametrize(
    ("shape", "area", "inertia", "modulus"),
    [
        ("Rectangle|200; 100", 2e4, 100 * 200**3 / 12, 100 * 200**2 / 4),
        ("Circle|200", math.pi * 1e4, math.pi * 200**4 / 64, 200**3 / 6),
        ("T Section|200;200;40;50", 16e3, 58.1333e6, 0.8e6),
        ("I Section|300;200;200;20;20;10", 10600, (200 * 300**3 - 190 * 260**3) / 12, 1.289e6),
    ],
)
def test_shapes(read, shape, area, inertia, modulus):
    pull = SAF[FORCES] + "\nN|X|In node|B|1e-3|P"
    model = read(
        {SECTIONS: f"Name|Material|Cross-section type|Shape|Parameters\nS|S275|Parametric|{shape}", FORCES: pull}
    )
    assert (model.move(), model.move("x")) == approx((SAG * I33 / inertia * 1e12, 4e-3 / (E * area * 1e-6)), rel=1e-5)
    assert tr.collapse_factor(model.structure) == approx(modulus * 1e-9 * 275e3 / 20, rel=1e-4)


def test_moments_in_the_column_of_moduli_are_set_aside(read):
    header = "Name|Material|Cross-section type|Profile|Wply\nS|S275|"
    named = read({SECTIONS: header + "Manufactured|IPE300|172700"})
    assert "Wpl = 1.727e+05" in named.warnings
    assert tr.collapse_factor(named.structure) == approx(628.4e-6 * 275e3 / 20, rel=1e-3)
    outline = "Name|Polygon contour 1|Polygon contour 2\nbox|0;0\\100;0\\100;200\\0;200|10;10\\10;190\\90;190\\90;10"
    drawn = read({SECTIONS: header + "General|box|96800", "CompositeShapeDef": outline})
    assert tr.collapse_factor(drawn.structure) == approx((100 * 200**2 - 80 * 180**2) / 4e9 * 275e3 / 20)


def test_stated_properties_win_over_the_name(read):
    model = read(with_columns(SECTIONS, Profile="SHS300/300/10.0"))
    assert model.move() == approx(SAG) and "SHS 300x300x10: A -48%" in model.warnings
    assert "profile" not in model.document["sections"]["S"]


def test_inner_nodes_make_a_chain_with_hinges_at_its_ends_only(read):
    sheets = (
        CLAMPED
        | with_columns(MEMBERS, Internal_nodes="D; C")
        | {
            NODES: SAF[NODES] + "\nC|1|0|0\nD|2|0|0",
            HINGES: HINGE + "Both|Rigid|Rigid|Rigid|Rigid|Free|Rigid",
            "StructuralCurveAction": LINE + "Z|Trapez|-6|0|1|P|Global|Absolute|From end|0|3",
        }
    )
    model = read(sheets)
    assert [member.end for member in model.structure.members.values()] == ["C", "D", "B"]
    assert model.state().reactions["B"]["z"] == approx(9 * 3 / 4)


def test_a_flexible_hinge_a_support_on_a_member_and_repeated_forces(read):
    flexible = read({HINGES: HINGE + "Begin|Rigid|Rigid|Rigid|Rigid|Flexible|Rigid|0.9"})
    assert flexible.move() == approx(SAG - 20 / 900 * 4)
    supports = "Name|Boundary condition|Node|Member|Coordinate definition|Position x|ux|uy|uz|fix|fiy|fiz\n"
    supports += (
        "SA|In node|A||||Rigid|Rigid|Rigid|Rigid|Free|Rigid\nprop|On beam||1|Relative|0.5|Free|Free|Rigid" + "|Free" * 3
    )
    forces = "Name|Direction|Force action|Reference member|Vector (X;Y;Z)|Load case|Coordinate definition|Position x"
    forces += "|Repeat (n)|Delta x\nF|Vector|On beam|1|(0; 0; -2,5)|P|Absolute|1|3|1.5"
    assert read({SUPPORTS: supports, FORCES: forces}).state().reactions["prop"]["z"] == approx(2.5 * 7.5 / 2)


def test_heat_on_a_part_and_a_settlement(read):
    heat = "Name|Variation|deltaT [°C]|Member|Load case|Coordinate definition|Start point|End point\n"
    heated = read(CLAMPED | {"StructuralCurveActionThermal": heat + "T|Constant|20|1|P|Relative|0|0.25"})
    assert heated.state().axial["1"] == approx(-E * A * 1e-5 * 5)
    sunk = "Name|Point support|Direction|Translation value [mm]|Load case\nD|SB|Z|-10|P"
    assert read(CLAMPED | {"StructuralPointSupportDef": sunk}).state().reactions["A"]["z"] == approx(
        12 * E * I33 * 0.01 / 64
    )


def test_a_flat_model_that_nothing_holds_across_is_plane(read):
    model = read({SUPPORTS: "Name|Node|ux|uy|uz|fix|fiy|fiz\nSA|A|Rigid|Free|Rigid|Free|Rigid|Free"})
    assert model.structure.kind == "frame" and model.move() == approx(SAG) and "taken as plane" in model.warnings


def test_an_old_version(read):
    members = (
        "Name|Cross section|Begin node|End node|LCS|Eccentricity ey [mm]|Eccentricity ez [mm]\n1|S|A|B|Standard|0|40"
    )
    model = read(setting("2.2.0", "1.0.5") | {MEMBERS: members})
    assert model.move() == approx(SAG) and "1 (40 mm)" in model.warnings


@pytest.mark.parametrize(("moment", "words"), [(-10, "is 0.00% of"), (-13, "15.00% of the greatest moment, or 3 kN m")])
def test_the_forces_in_the_file_prove_the_reading(read, moment, words):
    results = "Result on|Member|Result for|Load case|Section at [m]|N|Vy|Vz|Mx|My|Mz\n"
    results += f"On beam|1|Load case|P|0|0|0|5|0|-20|0\nOn beam|1|Load case|P|2|0|0|5|0|{moment}|0"
    model = read({"ResultInternalForce1D": results})
    assert words in model.notes and ("forces differ" in model.warnings) == (moment != -10)
    turned = read({"ResultInternalForce1D": results} | with_columns(MEMBERS, LCS_Rotation=90))
    assert "forces differ" in turned.warnings


@pytest.mark.parametrize("moment", [-20, -26])
def test_the_forces_of_a_plane_are_compared_in_a_section_that_bends_alike(read, moment):
    tube = SAF[SECTIONS].replace("3e-5", "1.2e-4")
    results = f"Member|Load case|Section at [m]|N|Vz|My\n1|P|0|0|5|{moment}"
    model = read({SECTIONS: tube, "ResultInternalForce1D": results})
    assert ("forces differ" in model.warnings) == (moment != -20)


def test_results_without_forces_prove_nothing(read):
    model = read({"ResultInternalForce1D": "Member|Load case|Section at [m]|N|Vz|My\n1|P|0|||"})
    assert "largest difference" not in model.notes and "results without a force" in model.warnings


def test_no_combination_is_dropped_behind_very_many_like_ones(read, monkeypatch):
    monkeypatch.setattr(combinations, "MOST_CHECKS", 2)
    rows = [f"C{number}|ULS (Ultimate Limit State)|{1 + number // 200}|P" for number in range(201)]
    sheet = "\n".join(["Name|Category|Multiplier 1|Load case name 1", *rows])
    with pytest.raises(tr.InputError, match="over 200 combinations; export only"):
        read({"StructuralLoadCombination": sheet}, "eurocode")


def test_an_envelope_keeps_rivals_apart(read):
    cases = ["G|Permanent||Self weight", "left|Variable|W|Static", "right|Variable|W|Static", "P|Variable||Snow"]
    sheets = {
        "StructuralLoadGroup": "Name|Load group type|Relation|Load type\nW|Variable|Exclusive|Wind",
        "StructuralLoadCase": "\n".join(["Name|Action type|Load group|Load type", *cases]),
        FORCES: SAF[FORCES] + "\nL|Y|In node|B|2|left\nR|Y|In node|B|-2|right",
        "StructuralLoadCombination": "Name|Category|National standard|Multiplier 1|"
        + "|".join(f"Load case name {number}" for number in (1, 2, 3, 4))
        + "\nULS|According national standard|EN-ULS (STR/GEO) Set B|1.1|G|left|right|P",
    }
    checks = {name: own["cases"] for name, own in read(sheets, "eurocode").document["checks"].items()}
    assert list(checks) == ["left", "left with P", "right", "right with P", "P", "P with left", "P with right"]
    assert checks["P with left"] == {
        "G": "1.1 * steel_weight",
        "P": "snow * snow_model",
        "left": "0.6 * wind * wind_model",
    }


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"StructuralSurfaceMember": "Name|Thickness\nwall|200"}, r"shells \(StructuralSurfaceMember\): wall"),
        ({MEMBERS: SAF[MEMBERS].replace("Line", "Circular Arc")}, "curved members: 1"),
        ({SUPPORTS: SAF[SUPPORTS].replace("A|Rigid", "A|Compression only")}, "one way.*: SA"),
        ({HINGES: HINGE + "End|Free|Rigid|Rigid|Rigid|Rigid|Rigid"}, "slide.*: 1"),
        (with_columns(MEMBERS, Analysis_Z_Eccentricity_of_End_Node=900), "eccentric by over"),
        ({NODES: SAF[NODES].replace("B|4", "B|four")}, f'sheet "{NODES}", row 3, Coordinate X'),
        ({NODES: SAF[NODES] + "\nB|5|0|0"}, "row 4, Name: .* row 3 too"),
        ({MEMBERS: SAF[MEMBERS].replace("1|S", "1|T")}, 'row 2, Cross section: no cross-section "T"'),
        ({MEMBERS: None}, "missing or empty"),
        (setting("Metric", "Cubits"), "System of units"),
    ],
)
def test_refusals(read, sheets, words):
    with pytest.raises(tr.InputError, match=f"model.xlsx: .*{words}"):
        read(sheets)


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"StructuralTendon": "Name|Force\nT|5"}, "not known, and not read: StructuralTendon"),
        ({"StructuralMaterial": SAF["StructuralMaterial"].replace("S275|Steel|S275", "S275|Timber|C24")}, "never fail"),
        (
            {"StructuralLoadCase": SAF["StructuralLoadCase"] + "\nwind|Variable|Wind"},
            "without loads, which are left out: wind",
        ),
        ({NODES: SAF[NODES].replace("Coordinate X", "Coordinate X [mm]")}, "Coordinate X [mm]"),
        ({SECTIONS: SAF[SECTIONS].replace("7e-4", "")}, "low estimate: S"),
        (with_columns(MEMBERS, System_line="Top"), "eccentric"),
    ],
)
def test_warnings(read, sheets, words):
    assert words in read(sheets).warnings


def test_the_command(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write_saf(tmp_path, {})
    assert "2 nodes" in command("import", path).out and "exists already" in command("import", path).err
    assert command("push", "model.toml", "--cases", "P", "--json", "-").json["state"]["displacements"]["B"][
        "z"
    ] == approx(SAG)
    assert "--scatter: no set of presets" in command("import", path, "--force", "--scatter", "din").err
    assert "--kind: is for a drawing or tables" in command("import", path, "--force", "--kind", "truss").err
    path.write_bytes(path.read_bytes()[:2000])
    assert "model.xlsx: cannot be read as a workbook" in command("import", path, "--force").err
    assert tr.load("model.toml").structure.members
