"""The keys of a steel model, as a problem file and as tables, in the commands, and with faults."""

import math
from pathlib import Path

import pytest
from pytest import approx

import trussrel as tr

HEAD = '[structure]\nkind = "frame"\nlength_unit = "m"\n'
# A braced bay with every kind of member, support and load: in TOML, and as tables.
BAY = """
[nodes]
A = [0, 0]
B = [0, 4]
C = [6, 5]
D = [6, 0]
[supports]
A = { held = "pinned", springs = { rz = 2500 } }
D = { along = [-0.5, 1] }
[sections]
column = { profile = "HEA 160", E = 2.1e8, fy = 275e3, buckling = "c", K = 0.9 }
beam = { profile = "IPE 240", E = 2.1e8, fy = 275e3, buckling = "b", buckling_length = 1.5, expansion = 1.2e-5 }
rod = { profile = "CHS 21.3x2.6", E = 2.1e8, fy = 275e3, Nc = 0 }
[members]
AB = { nodes = ["A", "B"], section = "column" }
BC = { nodes = ["B", "C"], section = "beam" }
DC = { nodes = ["D", "C"], section = "column" }
AC = { nodes = ["A", "C"], section = "rod" }
"""
LOADS = """loads = [
{ case = "dead", self_weight = 78.5 },
{ case = "dead", section = "beam", qy = -4.5, projected = true },
{ case = "live", member = "BC", at = 2.5, fy = -20 },
{ case = "live", member = "BC", qy = [0, -3] },
{ case = "wind", node = ["B", "C"], fx = 4 },
{ case = "wind", member = ["AB", "DC"], qn = -1.5 },
{ case = "imposed", node = "A", dy = -0.01 },
{ case = "imposed", member = "BC", temperature = 30 },
{ case = "imposed", member = "AC", misfit = -0.002 },
]
"""
TABLES = {
    "nodes": "Node,X [m],Y [m]\nA,0,0\nB,0,4\nC,6,5\nD,6,0\n",
    "members": "Member,From,To,Section\nAB,A,B,column\nBC,B,C,beam\nDC,D,C,column\nAC,A,C,rod\n",
    "sections": """Section,Profile,E,fy,Buckling curve,K,Buckling length,Nc,Expansion
column,HEA 160,2.1e8,275e3,c,0.9,,,
beam,IPE 240,2.1e8,275e3,b,,1.5,,1.2e-5
rod,CHS 21.3x2.6,2.1e8,275e3,,,,0,
""",
    "supports": "Node,Support,Spring rz,Along x,Along y\nA,pinned,2500,,\nD,,,-0.5,1\n",
    "loads": """Load case,Node,Member,Section,fx,fy,at,qy,qy start,qy end,qn,Projected,Self weight,dy,Temperature,Misfit
dead,,,,,,,,,,,,78.5,,,
dead,,,beam,,,,-4.5,,,,yes,,,,
live,,BC,,,-20,2.5,,,,,,,,,
live,,BC,,,,,,0,-3,,,,,,
wind,B C,,,4,,,,,,,,,,,
wind,,"AB, DC",,,,,,,,-1.5,,,,,
imposed,A,,,,,,,,,,,,-0.01,,
imposed,,BC,,,,,,,,,,,,30,
imposed,,AC,,,,,,,,,,,,,-0.002
""",
}
# A simply supported IPE 200, whose tabulated Wpl is 220.6 cm^3. Only its live load is random.
BEAM = f"""
[parameters]
span = 5
middle = "span / 2"
share = 1
[variables]
P = {{ dist = "normal", value = 24, fractile = 0.8413447461, std = 4 }}
{HEAD}
[nodes]
a = [0, 0]
b = ["span", 0]
[supports]
a = "pinned"
b = ["y"]
[members]
beam = {{ nodes = ["a", "b"], profile = "IPE 200", E = 2.1e8, fy = 235e3, ltb_length = 0 }}
[[loads]]
case = "dead"
member = "beam"
qy = -2
[[loads]]
case = "live"
member = "beam"
at = "middle"
fy = "-P"
[checks.hinge]
kind = "first-yield"
cases = {{ dead = 1, live = "share" }}
target = 3
[checks.bearing]
kind = "formula"
g = "14 - reaction('a', 'y')"
cases = ["live"]
target = 1.5
system = false
"""
HINGE_ALONE = BEAM.partition("[checks.bearing]")[0]
PLASTIC_MOMENT = 220.6e-6 * 235e3


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


def write(name, text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    Path(name).write_text(text, encoding="utf-8")
    return name


def from_tables(head=HEAD, **changes):
    names = {kind: write(f"{kind}.csv", text, *changes.get(kind, ())) for kind, text in TABLES.items()}
    return write("tables.toml", head + "[tables]\n" + "".join(f'{kind} = "{name}"\n' for kind, name in names.items()))


def bay_in_python():
    frame, steel = tr.Frame(length_unit="m"), {"E": 2.1e8, "fy": 275e3}
    for name, point in zip("ABCD", [(0, 0), (0, 4), (6, 5), (6, 0)], strict=True):
        frame.add_node(name, *point)
    frame.add_support("A", "pinned", springs={"rz": 2500})
    frame.add_support("D", along=[-0.5, 1])
    frame.add_section("column", profile="HEA 160", buckling="c", K=0.9, **steel)
    frame.add_section("beam", profile="IPE 240", buckling="b", buckling_length=1.5, expansion=1.2e-5, **steel)
    frame.add_section("rod", profile="CHS 21.3x2.6", Nc=0, **steel)
    for name, section in [("AB", "column"), ("BC", "beam"), ("DC", "column"), ("AC", "rod")]:
        frame.add_member(name, *name, section)
    frame.add_load(case="dead", self_weight=78.5)
    frame.add_load(case="dead", section="beam", qy=-4.5, projected=True)
    frame.add_load(case="live", member="BC", at=2.5, fy=-20)
    frame.add_load(case="live", member="BC", qy=[0, -3])
    frame.add_load(["B", "C"], case="wind", fx=4)
    frame.add_load(case="wind", member=["AB", "DC"], qn=-1.5)
    frame.add_load("A", case="imposed", dy=-0.01)
    frame.add_load(case="imposed", member="BC", temperature=30)
    frame.add_load(case="imposed", member="AC", misfit=-0.002)
    return frame


def test_toml_says_what_python_does():
    problem = tr.load(write("bay.toml", LOADS + HEAD + BAY))
    assert problem.structure == bay_in_python() and not problem.warnings


@pytest.mark.parametrize("header", ["Load case", "case", "load_case", "LC"])
def test_tables_say_what_python_does(header):
    problem = tr.load(from_tables(loads=("Load case", header)))
    assert problem.structure == bay_in_python() and not problem.warnings


def test_check_adds_up_each_case(command):
    cases = command("check", from_tables(), "--json", "-").json["structure"]["cases"]
    steel = 38.77e-4 * 9 + 39.12e-4 * math.hypot(6, 1) + math.pi * 18.7e-3 * 2.6e-3 * math.hypot(6, 5)
    assert cases["dead"] == approx({"x": 0, "y": -78.5 * steel - 4.5 * 6}, rel=1e-4)
    assert cases["live"] == approx({"x": 0, "y": -20 - 1.5 * math.hypot(6, 1)})
    assert cases["wind"] == approx({"x": 2 * 4 + 1.5 * 9, "y": 0}) and cases["imposed"] == {"x": 0, "y": 0}


def test_import_writes_a_file_that_needs_nothing_more(command):
    from_tables()
    done = command("import", *(f"{kind}.csv" for kind in TABLES), "--output", "new.toml")
    assert "Not read" not in done.out and "such as" not in Path("new.toml").read_text()
    assert tr.load("new.toml").structure == bay_in_python()


def test_import_asks_for_what_a_profile_leaves_out(command):
    nodes = write("nodes.csv", TABLES["nodes"], " [m]", "")
    members = write("members.csv", "Member,From,To,Profile\nAB,A,B,IPE 200\n")
    assert command("import", nodes, members, "--kind", "frame").status == 0
    text = Path("nodes.toml").read_text()
    assert '# length_unit = "m"' in text and 'such as { E = 2.1e8, fy = "fy" }' in text


def test_the_section_that_import_suggests_is_valid(command):
    from_tables()
    command("import", "nodes.csv", "members.csv")
    text = Path("nodes.toml").read_text()
    suggested = text.partition("name a profile: ")[2].partition("\n")[0]
    write("nodes.toml", text, "= {}", f"= {suggested}", "# length_unit", "length_unit", "# fy =", "fy =")
    assert {"Nt", "Nc"} <= tr.load("nodes.toml").structure.members["AB"].properties.keys()


def test_import_tells_restraints_from_movements_by_the_name(command):
    from_tables()
    held, moved = write("supports.csv", "Node,DX,DY\nA,1,1\nD,1,1\n"), write("settlement.csv", "Node,DY\nD,1\n")
    out = command("import", "nodes.csv", "members.csv", held, moved).out
    assert "supports are in supports.csv.\nIts loads are in settlement.csv.\n" in out and "empty" not in out


def test_coordinates_in_another_unit_than_the_profiles_draw_a_warning():
    [warning] = tr.load(from_tables(HEAD.replace('"m"', '"mm"'))).warnings
    assert "mm in structure.length_unit; m in column" in warning


@pytest.mark.parametrize(
    ("options", "moment"),
    [
        (["--cases", "dead"], 6.25),
        (["--cases", "dead,live=0.5"], 6.25 + 12.5),
        (["--cases", "live=share", "--cases", "dead", "--set", "share=1.5"], 6.25 + 37.5),
        ([], 6.25 + 25),
    ],
)
def test_push_takes_cases(command, options, moment):
    done = command("push", write("beam.toml", BEAM), *options, "--json", "-")
    assert done.json["collapse_factor"] == approx(PLASTIC_MOMENT / moment, rel=3e-4)
    assert ("dead, live are all added together" in done.err) == (not options)


def index(span=5, share=1):
    """Of the hinge at midspan."""
    return ((PLASTIC_MOMENT - 2 * span**2 / 8) / (share * span / 4) - 20) / 4


def test_each_check_has_its_own_cases_and_target(command):
    done = command("run", write("beam.toml", BEAM), "--json", "-")
    checks = done.json["checks"]
    assert (done.status, done.err) == (0, "") and done.json["system"]["beta"] == approx(index(), abs=0.01)
    assert checks["bearing"]["beta"] == approx(2, abs=0.01) and checks["bearing"]["met"]
    done = command("run", "beam.toml", "--set", "span=6", "--json", "-")
    assert done.status == 1 and not done.json["checks"]["hinge"]["met"]


def test_a_sweep_moves_the_load_with_the_span_and_changes_a_factor(command):
    done = command(
        "sweep", write("beam.toml", HINGE_ALONE), "--vary", "span=5,6", "--vary", "share=0.9,1", "--json", "-"
    )
    assert done.status == 0 and len(done.json["rows"]) == 4
    for row in done.json["rows"]:
        wanted = index(row["parameters"]["span"], row["parameters"]["share"])
        assert row["system"]["beta"] == approx(wanted, abs=0.01) and row["checks"]["hinge"]["met"] == (wanted > 3)


def test_calibrate_finds_the_span(command):
    done = command(
        "calibrate", write("beam.toml", HINGE_ALONE), "--for", "span", "--between", 4, 7, "--beta", 3, "--json", "-"
    )
    assert index(done.json["value"]) == approx(3, abs=0.01)


COMMANDS = [
    ["check"],
    ["push"],
    ["run"],
    ["sweep", "--vary", "share=1,2"],
    ["calibrate", "--for", "share", "--between", 1, 2, "--beta", 3],
]
ROD = 'ltb_length = 0 }\nrod = { nodes = ["b", "c"], E = 2.1e8, A = 1e-3, Nt = 200, Nc = 0 }'
PROPPED_BY_A_ROD = 'b = ["y"]', 'c = "pinned"', "[supports]", 'c = ["span", -2]\n[supports]', "ltb_length = 0 }", ROD


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line[0])
@pytest.mark.parametrize(
    ("changes", "says"),
    [
        (("IPE 200", "IPE 210"), ["members.beam.profile", "IPE 210", "IPE 200"]),
        (('"span / 2"', '"span + 1"'), ["loads[2].at", "beyond the span", "from 0 to 5"]),
        (('length_unit = "m"', ""), ["members.beam.profile", 'add length_unit = "m" to [structure]']),
        (PROPPED_BY_A_ROD, ["unstable", "slack", "rod"]),
    ],
    ids=["profile", "span", "unit", "slack"],
)
def test_a_fault_is_refused_with_its_key_and_a_remedy(command, line, changes, says):
    done = command(line[0], write("beam.toml", BEAM, *changes), *line[1:])
    assert done.status == 2 and all(words in done.err for words in says), done.err


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line[0])
def test_an_unknown_case_is_refused(command, line):
    key, option = ("--cases", ["--cases", "live,snow"]) if line == ["push"] else ("checks.hinge.cases", [])
    done = command(line[0], write("beam.toml", BEAM, "{ dead = 1,", "{ snow = 1,"), *line[1:], *option)
    assert done.status == 2 and f'{key}: no load case "snow" (choose from dead, live)' in done.err


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"sections": ("IPE 240", "IPE 245")}, "sections.csv: cell B3"),
        ({"sections": (",c,", ",e,")}, "sections.csv: cell E2"),
        ({"loads": (",2.5,", ",7,")}, "loads.csv: cell G4"),
        ({"loads": ("AB, DC", "AB, DE")}, "loads.csv: cell C7"),
    ],
)
def test_a_fault_in_a_table_names_its_cell(command, changes, says):
    done = command("check", from_tables(**changes))
    assert done.status == 2 and says in done.err, done.err
