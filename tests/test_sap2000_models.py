"""Whole models of SAP2000, against the closed forms of beams."""

import math
import random
import re
import shlex

import pytest
from other_programs import I22, I33, SAG, SAP, A, E, Imported, s2k_text, write_s2k, write_sheets
from pytest import approx

import trussrel as tr

SECTIONS, RESTRAINTS = "FRAME SECTION PROPERTIES 01 - GENERAL", "JOINT RESTRAINT ASSIGNMENTS"
RELEASES, FORCES = "FRAME RELEASE ASSIGNMENTS 1 - GENERAL", "JOINT LOADS - FORCE"
CLAMPED = {RESTRAINTS: SAP[RESTRAINTS] + "\n" + SAP[RESTRAINTS].replace("=A", "=B"), FORCES: None}
UNIFORM = "Frame=1 LoadPat=P Type=Force Dir=Gravity DistType=RelDist RelDistA=0 RelDistB=1 FOverLA=3 FOverLB=3"
PLANE = {"ACTIVE DEGREES OF FREEDOM": "UX=Yes UY=No UZ=Yes RX=No RY=Yes RZ=No"}


@pytest.fixture
def read(tmp_path):
    return lambda tables=None, scatter=None: Imported(write_s2k(tmp_path, tables or {}), scatter)


def frames(**ends):
    return {
        "CONNECTIVITY - FRAME": "\n".join(f"Frame={name} JointI={i} JointJ={j}" for name, (i, j) in ends.items()),
        "FRAME SECTION ASSIGNMENTS": "\n".join(f"Frame={name} AnalSect=S" for name in ends),
    }


def joints(**points):
    return {"JOINT COORDINATES": "\n".join(f"Joint={n} XorR={x} Y={y} Z={z}" for n, (x, y, z) in points.items())}


def test_a_sound_model_draws_no_warning(read):
    model = read()
    assert model.move() == approx(SAG) and not model.warnings
    assert tr.collapse_factor(model.structure) == approx(0.0007 * 275e3 / 20)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_decimal_commas_and_encodings(tmp_path, encoding):
    text = re.sub(r"(?<=\d)\.(?=\d)", ",", s2k_text({})).replace("=B", '="Stütze 1"')
    (path := tmp_path / "model.$2k").write_bytes(text.encode(encoding))
    assert Imported(path).move(node="Stütze 1") == approx(SAG)


def test_a_turned_section_bends_both_ways(read):
    model, (cos, sin) = read({"FRAME LOCAL AXES ASSIGNMENTS 1 - TYPICAL": "Frame=1 Angle=30"}), (0.75**0.5, 0.5)
    assert model.move() == approx(SAG * (cos**2 + sin**2 * I33 / I22))
    assert model.move("y") == approx(SAG * sin * cos * (I33 / I22 - 1))


@pytest.mark.parametrize(
    "axes",
    ['12 PlOption1="User Vector" PlVecX=0 PlVecY=1 PlVecZ=0', '13 PlOption1="Coord Dir" CoordDir1=X CoordDir2=Z'],
)
def test_advanced_axes(read, axes):
    assert read({"FRAME LOCAL AXES ASSIGNMENTS 2 - ADVANCED": f"Frame=1 LocalPlane={axes}"}).move() == approx(4 * SAG)


@pytest.mark.parametrize("top", [4, -4])
def test_a_column_has_its_axis_2_along_x(read, top):
    load = "Frame=1 LoadPat=P CoordSys=Local Type=Force Dir=2 DistType=AbsDist AbsDist=4 Force=5"
    model = read(joints(A=(0, 0, 0), B=(0, 0, top)) | {FORCES: None, "FRAME LOADS - POINT": load})
    assert model.move("x") == approx(-SAG)


def test_a_section_that_is_wider_than_deep_keeps_its_releases(read):
    flat = {SECTIONS: "SectionName=S Material=S275 Shape=Rectangular t3=0.1 t2=0.2"}
    model = read(flat | CLAMPED | {RELEASES: "Frame=1 M3J=Yes", "FRAME LOADS - DISTRIBUTED": UNIFORM})
    assert model.state().reactions["B"]["z"] == approx(3 * 3 * 4 / 8)
    assert read(flat).move() == approx(SAG * I33 / (0.2 * 0.1**3 / 12))


@pytest.mark.parametrize("plane", [{}, PLANE])
def test_partial_fixity(read, plane):
    tables = {
        RELEASES: "Frame=1 M3I=Yes PartialFix=Yes",
        "FRAME RELEASE ASSIGNMENTS 2 - PARTIAL FIXITY": "Frame=1 M3I=900",
    }
    model = read(tables | plane)
    assert model.move() == approx(SAG - 20 / 900 * 4) and "flexible joints" in model.warnings


def test_modifiers_change_stiffness_and_weight_but_not_strength(read):
    tables = {
        SECTIONS: SAP[SECTIONS] + " AMod=1000 I3Mod=0.8",
        "FRAME PROPERTY MODIFIERS": "Frame=1 I33Mod=0.5 WeightMod=2",
        "LOAD PATTERN DEFINITIONS": SAP["LOAD PATTERN DEFINITIONS"] + "\nLoadPat=G DesignType=Dead SelfWtMult=1.1",
    }
    model = read(tables)
    assert model.move() == approx(SAG / 0.4)
    assert model.state("G").reactions["A"]["z"] == approx(2 * 1.1 * 77 * A * 4)
    assert model.document["sections"]["S"]["Nt"].startswith("0.006 *")


def test_joints_on_a_frame_divide_it_and_its_loads(read):
    load = "Frame=1 LoadPat=P Dir=Z DistType=AbsDist AbsDistA=1 AbsDistB=4 FOverLA=0 FOverLB=-6"
    tables = joints(A=(0, 0, 0), B=(4, 0, 0), M=(2, 0, 0)) | {FORCES: None, "FRAME LOADS - DISTRIBUTED": load}
    model = read(tables)
    assert list(model.structure.members) == ["1-1", "1-2"]
    assert (model.state().reactions["A"]["z"], model.state().moments["1-1"][0]) == approx((9, -27))
    unmeshed = read(tables | {"FRAME AUTO MESH ASSIGNMENTS": "Frame=1 AutoMesh=No"})
    assert unmeshed.move() == approx(model.move()) and list(unmeshed.structure.members) == ["1"]


@pytest.mark.parametrize(("direction", "total"), [("Gravity", 15), ('"Grav Proj"', 12), ('"Proj Z"', -12)])
def test_projected_loads(read, direction, total):
    loads = {FORCES: None, "FRAME LOADS - DISTRIBUTED": UNIFORM.replace("Gravity", direction)}
    assert read(joints(A=(0, 0, 0), B=(4, 0, 3)) | loads).state().reactions["A"]["z"] == approx(total)


def test_heat_settlement_gravity_and_springs(read):
    heated = read(CLAMPED | {"FRAME LOADS - TEMPERATURE": "Frame=1 LoadPat=P Type=Temperature Temp=20"})
    assert heated.state().axial["1"] == approx(-E * A * 1e-5 * 20)
    sunk = "Joint=B LoadPat=P U1=0 U2=0 U3=-0.01 R1=0 R2=0 R3=0"
    reaction = read(CLAMPED | {"JOINT LOADS - GROUND DISPLACEMENT": sunk}).state().reactions["A"]["z"]
    assert reaction == approx(12 * E * I33 * 0.01 / 64)
    pushed = read({FORCES: None, "FRAME LOADS - GRAVITY": "Frame=1 LoadPat=P MultiplierY=0.5"})
    assert pushed.state().reactions["A"]["y"] == approx(-0.5 * 77 * A * 4)
    sprung = read({"JOINT SPRING ASSIGNMENTS 1 - UNCOUPLED": "Joint=B CoordSys=Local U3=500"})
    assert sprung.move() == approx(-5 / (500 - 5 / SAG))


def test_turned_joints_and_systems(read):
    tables = {
        RESTRAINTS: "Joint=A U1=Yes U2=Yes U3=Yes R1=Yes R2=No R3=No\nJoint=B U1=No U2=Yes U3=Yes R1=No R2=No R3=No",
        "JOINT LOCAL AXES ASSIGNMENTS 1 - TYPICAL": "Joint=B AngleA=0 AngleB=30 AngleC=0",
        "COORDINATE SYSTEMS": "Name=SITE X=4 Y=-1 Z=0 AboutZ=90",
        "JOINT COORDINATES": "Joint=A XorR=0 Y=0 Z=0\nJoint=B CoordSys=SITE XorR=1 Y=0 Z=0",
    }
    assert read(tables).state().axial["1"] == approx(5 * math.tan(math.radians(30)))


def test_a_plane_frame_with_a_diaphragm_and_a_tie(read):
    tables = joints(A=(0, 0, 0), B=(0, 0, 4), C=(3, 0, 4), D=(3, 0, 0)) | frames(a="AB", b="DC", tie="DB") | PLANE
    tables |= {
        RESTRAINTS: SAP[RESTRAINTS] + "\n" + SAP[RESTRAINTS].replace("=A", "=D"),
        "CONSTRAINT DEFINITIONS - DIAPHRAGM": "Name=roof Axis=Z",
        "JOINT CONSTRAINT ASSIGNMENTS": "Joint=B Constraint=roof\nJoint=C Constraint=roof",
        "FRAME TENSION AND COMPRESSION LIMITS": "Frame=tie TensLimit=No CompLimit=Yes Compression=0",
        FORCES: "Joint=B LoadPat=P F1=10 F2=3 F3=0 M1=0 M2=0 M3=0",
    }
    model = read(tables)
    assert model.structure.kind == "frame" and model.move("x", "C") == approx(-SAG)
    assert "cannot move, which are left out: P" in model.warnings


def test_a_load_on_the_master_of_a_diaphragm(read):
    tables = joints(A=(0, 0, 0), B=(0, 0, 4), C=(0, 6, 4), D=(0, 6, 0), M=(0, 3, 4)) | frames(a="AB", b="DC")
    tables |= {
        RESTRAINTS: SAP[RESTRAINTS] + "\n" + SAP[RESTRAINTS].replace("=A", "=D"),
        "CONSTRAINT DEFINITIONS - DIAPHRAGM": "Name=roof Axis=Z",
        "JOINT CONSTRAINT ASSIGNMENTS": "\n".join(f"Joint={name} Constraint=roof" for name in "BCM"),
        FORCES: "Joint=M LoadPat=P F1=10 F2=0 F3=0 M1=0 M2=0 M3=0",
    }
    assert read(tables).move("x", "C") == approx(-SAG)


def test_inactive_rotations_are_held(read):
    model = read({"ACTIVE DEGREES OF FREEDOM": "UX=Yes UY=No UZ=Yes RX=No RY=No RZ=No"})
    assert model.move() == approx(SAG / 4) and "every node is therefore held" in model.warnings


def test_profiles_by_name_and_by_shape(read):
    row = 'SectionName={} Material=S275 Shape="{}" t3=0.3 t2=0.15 tf=0.0107 tw={}'
    assigned = {"FRAME SECTION ASSIGNMENTS": "Frame=1 AnalSect=IPE300"}
    named = read({SECTIONS: row.format("IPE300", "I/Wide Flange", 0.0071)} | assigned)
    assert named.document["sections"]["IPE300"]["profile"] == "IPE 300" and not named.warnings
    box = read({SECTIONS: row.format("S", "Box/Tube", 0.0107)})
    assert box.document["sections"]["S"]["profile"] == "RHS 300x150x10.7"
    assert box.move() == approx(SAG * I33 / ((0.15 * 0.3**3 - 0.1286 * 0.2786**3) / 12))


CASES = {
    "LOAD PATTERN DEFINITIONS": "LoadPat=G DesignType=Dead SelfWtMult=1\nLoadPat=P DesignType=Live\n"
    "LoadPat=W1 DesignType=Wind\nLoadPat=W2 DesignType=Wind",
    FORCES: "\n".join(SAP[FORCES].replace("=P", f"={case}") for case in ("P", "W1", "W2")),
}


def test_a_load_case_is_a_sum_of_patterns(read):
    sums = "Case=P LoadName=P LoadSF=2\nCase=both LoadName=P LoadSF=1\nCase=both LoadName=W1 LoadSF=0.5"
    model = read(CASES | {"CASE - STATIC 1 - LOAD ASSIGNMENTS": sums})
    assert [model.move(case=case) / SAG for case in ("P", "P pattern", "both")] == approx([2, 1, 1.5])


def test_made_combinations_scale_patterns_and_add_those_of_one_type(read):
    tables = CASES | {
        "LOAD PATTERN DEFINITIONS": CASES["LOAD PATTERN DEFINITIONS"].replace(
            "W2 DesignType=Wind", "W2 DesignType=Live"
        ),
        "CASE - STATIC 1 - LOAD ASSIGNMENTS": "Case=G LoadName=G LoadSF=1.15\nCase=W1 LoadName=W1 LoadSF=1\n"
        "Case=back LoadName=W1 LoadSF=-1",
    }
    checks = {name: own["cases"] for name, own in read(tables, "jcss").document["checks"].items()}
    assert {own["G pattern"] for own in checks.values()} == {"1.15 * steel_weight"}
    assert checks["P + W2 with back"]["W2"] == "imposed * imposed_model" and "W2" not in checks["P"]
    assert checks["P + W2 with back"]["W1"] == "-0.6 * wind * wind_model" and checks["W1"]["W1"] == "wind * wind_model"


@pytest.mark.parametrize(("limit", "entry"), [(-200, {"Nc": 200}), (-1500, {})])
def test_a_limit_never_raises_a_capacity(read, limit, entry):
    member = read({"FRAME TENSION AND COMPRESSION LIMITS": f"Frame=1 CompLimit=Yes Compression={limit}"}).document[
        "members"
    ]["1"]
    assert member == {"nodes": ["A", "B"], "section": "S"} | entry


def test_combinations_lose_their_partial_factors(read):
    rows = [
        "winds ComboType=Envelope CaseName=W1 ScaleFactor=1",
        "winds CaseName=W2 ScaleFactor=1",
        'U ComboType="Linear Add" CaseName=G ScaleFactor=1.35',
        "U CaseName=P ScaleFactor=1.5",
        "U CaseName=winds ScaleFactor=0.9",
        "up CaseName=G ScaleFactor=0.9",
        "up CaseName=W1 ScaleFactor=-1.5",
        "lift CaseName=G ScaleFactor=0.3",
        "sag CaseName=P ScaleFactor=1 SteelDesign=Deflection",
        "modes ComboType=SRSS CaseName=P ScaleFactor=1",
    ]
    model = read(CASES | {"COMBINATION DEFINITIONS": "\n".join(f"ComboName={row}" for row in rows)}, "jcss")
    checks = {name: check["cases"] for name, check in model.document["checks"].items()}
    assert checks["U-1"] == {"G": "steel_weight", "P": "imposed * imposed_model", "W1": "0.6 * wind * wind_model"}
    assert checks["up"] == {"G": "steel_weight", "W1": "-1 * wind * wind_model"}
    assert checks["lift"] == {"G": "0.3 * steel_weight"}
    assert "sag" not in checks and "left out: modes" in model.warnings


def test_scatter_gives_the_index_of_the_same_problem_by_hand(command, tmp_path):
    path = write_s2k(tmp_path, {FORCES: SAP[FORCES].replace("-5", "-25")})
    done = command("import", path, "--scatter", "eurocode", "-o", tmp_path / "a.toml")
    assert '"steel-yield-en"' in done.out and '"imposed"' in done.out and "lateral-torsional" in done.err
    fy, load = tr.preset("fy", "steel-yield-en", 275e3), tr.preset("P", "imposed", 25) * tr.preset("C", "imposed-model")
    by_hand = tr.analyze(tr.Formula(0.0007 * fy - 4 * load), cov=0.01)
    assert command("run", tmp_path / "a.toml", "--json", "-").json["system"]["beta"] == approx(by_hand.beta, abs=0.02)


def test_a_workbook_has_units_of_its_own_in_each_column(tmp_path):
    units = {"Area": ("cm2", 1e4), "I33": ("cm4", 1e8), "I22": ("cm4", 1e8), "E1": ("N/mm2", 1e-3), "F3": ("N", 1e3)}
    sheets = {}
    for title, text in SAP.items():
        rows = [dict(pair.split("=") for pair in shlex.split(row)) for row in text.replace(" _\n", " ").splitlines()]
        labels = [units.get(key, ["Text"])[0] for key in rows[0]]
        cells = [[str(float(own) * units[key][1]) if key in units else own for key, own in row.items()] for row in rows]
        sheets[title[:31]] = "\n".join(map("|".join, [[f"TABLE:  {title.title()}"], rows[0], labels, *cells]))
    model = Imported(write_sheets(tmp_path / "sap.xlsx", sheets))
    assert model.move() == approx(SAG) and not model.warnings


@pytest.mark.parametrize(
    ("title", "row", "words"),
    [
        ("CONNECTIVITY - AREA", "Area=slab NumJoints=4", "shells .*: slab"),
        ("CONNECTIVITY - LINK", "Link=pad JointI=A JointJ=B", "no frames .*: pad"),
        ("FRAME LOADS - TARGET FORCE", "Frame=1 LoadPat=P P=5", "TARGET FORCE"),
        ("FRAME LOADS - DISTRIBUTED", UNIFORM.replace("Force", "Moment"), "moments per length: 1"),
        (RELEASES, "Frame=1 V2J=Yes", "slide"),
        ("JOINT CONSTRAINT ASSIGNMENTS", "Joint=B Constraint=body", "diaphragms: body"),
        ("LOAD PATTERN DEFINITIONS", 'LoadPat=P AutoLoad="ASCE 7-16"', "generates"),
        (SECTIONS, "SectionName=S Material=S275 Shape=Hat", "not known: S"),
        (FORCES, SAP[FORCES].replace("-5", "five"), r"line \d+, F3: must be a number"),
        (FORCES, SAP[FORCES].replace("=B", "=C"), r'line \d+, Joint: no joint "C"'),
        (FORCES, SAP[FORCES].replace("F3=", "F3"), r'line \d+: has "F3-5"'),
        ("COMBINATION DEFINITIONS", "ComboName=U CaseName=U ScaleFactor=1", "holds itself"),
        ("PROGRAM CONTROL", None, "units"),
    ],
)
def test_refusals(read, tmp_path, title, row, words):
    with pytest.raises(tr.InputError, match=f"model.s2k: .*{words}"):
        read({title: row})
    assert not (tmp_path / "imported.toml").exists()


@pytest.mark.parametrize(
    ("title", "harmless", "row", "words"),
    [
        ("FRAME OFFSET ALONG LENGTH ASSIGNMENTS", "Frame=1 RigidFactor=0", "Frame=1 RigidFactor=0,5", "rigid end"),
        (
            "FRAME INSERTION POINT ASSIGNMENTS",
            'Frame=1 CardinalPt="10 (centroid)"',
            "Frame=1 CardinalPt=8",
            "eccentric",
        ),
        ("FRAME INSERTION POINT ASSIGNMENTS", "Frame=1 JtOffsetZI=0", "Frame=1 JtOffsetZI=0.1", "100 mm"),
        ("OVERWRITES - STEEL DESIGN - AISC 360-16", "Frame=1 K1Major=0", "Frame=1 K1Major=2", "buckling lengths"),
        ("LOAD CASE DEFINITIONS", "Case=M Type=LinModal", "Case=Q Type=LinRespSpec", "left out: Q"),
        ("BRIDGE BEARINGS", None, "Name=1", '"BRIDGE BEARINGS"'),
        (RESTRAINTS, SAP[RESTRAINTS], None, "cannot be analysed as it stands"),
    ],
)
def test_warnings(read, title, harmless, row, words):
    assert not read({title: harmless}).warnings and words in read({title: row}).warnings


def test_a_file_that_is_cut_off_names_its_last_line(tmp_path):
    (path := tmp_path / "model.s2k").write_text("\n".join(s2k_text({}).splitlines()[:20]))
    with pytest.raises(tr.InputError, match=r"line \d\d: .*cut off"):
        Imported(path)


def test_too_many_frames_are_refused_before_they_are_read(read):
    with pytest.raises(tr.InputError, match="100,001 members, and the limit is 100,000"):
        read({"CONNECTIVITY - FRAME": "\n".join(["Frame=1 JointI=?"] * 100_001)})


@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_file_is_imported_or_refused(tmp_path, seed):
    """Whatever is written can be opened, unless a warning says that it cannot."""
    more = {RELEASES: "Frame=1 M2J=Yes", "FRAME LOADS - DISTRIBUTED": UNIFORM}
    more |= {"COMBINATION DEFINITIONS": "ComboName=U CaseName=P ScaleFactor=1.5"}
    rng, text, outcomes = random.Random(seed), s2k_text(CASES | more), set()
    scraps = [
        "",
        '"',
        "=",
        " _",
        "\n",
        "\0",
        "-",
        "0",
        "1E+400",
        "1E-300",
        "1E+50",
        "nan",
        ",",
        "é",
        "TABLE:",
        "Yes",
        "\\",
    ]
    for _ in range(150):
        tokens = re.split(r"(\s+|=)", text)
        for place in rng.sample(range(len(tokens)), rng.randint(1, 2)):
            tokens[place] = rng.choice([rng.choice(scraps), rng.choice(tokens), tokens[place] + rng.choice(scraps)])
        (path := tmp_path / "model.s2k").write_text("".join(tokens), encoding="utf-8")
        try:
            done = tr.import_model(path, tmp_path / "a.toml", scatter=rng.choice([None, "jcss"]), force=True)
        except tr.InputError as error:
            outcomes.add("refused" if error.file else "no file named")
        else:
            outcomes.add("imported")
            assert "as it stands" in " ".join(done.warnings) or tr.load(done.files[0]).structure.members
    assert outcomes == {"imported", "refused"}
