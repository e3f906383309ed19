"""The tables that SAP2000 exports to a workbook, and `import` of workbooks and CSV files."""

import math
import re
import tomllib

import openpyxl
import pytest
from pytest import approx
from sheets import TRIANGLE, collapse_factor, table_warnings, write_xlsx

import trussrel as tr
from trussrel.files.problem import ProblemFile

# The triangle in the x-z plane. Joint 3 is given in a cylindrical system of the user's.
EXPORT = {
    "Connectivity - Frame": """Frame,JointI,JointJ,IsCurved,Length,CentroidX,CentroidY,CentroidZ,GUID
Text,Text,Text,Yes/No,m,m,m,m,Text
7,1,2,No,8,4,0,0,a
1,1,3,No,5,2,0,1.5,b
4,3,2,No,5,6,0,1.5,c""",
    "Frame Loads - Distributed": """\
Frame,LoadPat,CoordSys,Type,Dir,DistType,RelDistA,RelDistB,AbsDistA,AbsDistB,FOverLA,FOverLB
Text,Text,Text,Text,Text,Text,Unitless,Unitless,m,m,KN/m,KN/m
7,DEAD,GLOBAL,Force,Gravity,RelDist,0,1,0,8,2.5,2.5""",
    "Frame Props 01 - General": """SectionName,Material,Shape,t3,t2,Area,TorsConst,I22,AMod,Color
Text,Text,Text,m,m,m2,m4,m4,Unitless,Text
TUBE,S275,Pipe,0.1,0.1,0.001,1e-6,1e-6,1,Blue""",
    "Frame Section Assignments": """Frame,SectionType,AutoSelect,AnalSect,DesignSect,MatProp
Text,Text,Text,Text,Text,Text
1,Pipe,N.A.,TUBE,TUBE,Default
4,Pipe,N.A.,TUBE,TUBE,Default
7,Pipe,N.A.,TUBE,TUBE,Default""",
    "Joint Coordinates": """Joint,CoordSys,CoordType,XorR,Y,T,Z,SpecialJt,GlobalX,GlobalY,GlobalZ,GUID
Text,Text,Text,m,m,Degrees,m,Yes/No,m,m,m,Text
1,GLOBAL,Cartesian,0,0,,0,No,0,0,0,d
2,GLOBAL,Cartesian,8,0,,0,No,8,0,0,e
3,ROUND,Cylindrical,1,,90,2,No,4,0,3,f""",
    "Joint Loads - Force": """Joint,LoadPat,CoordSys,F1,F2,F3,M1,M2,M3,GUID
Text,Text,Text,KN,KN,KN,KN-m,KN-m,KN-m,Text
3,DEAD,GLOBAL,0,0,-60,0,0,0,g""",
    "Joint Reactions": """Joint,OutputCase,CaseType,F1,F2,F3,M1,M2,M3
Text,Text,Text,KN,KN,KN,KN-m,KN-m,KN-m
1,DEAD,LinStatic,0,0,30,0,0,0""",
    "Joint Restraint Assignments": """Joint,U1,U2,U3,R1,R2,R3
Text,Yes/No,Yes/No,Yes/No,Yes/No,Yes/No,Yes/No
1,Yes,Yes,Yes,No,No,No
2,No,Yes,Yes,No,No,No
3,No,Yes,No,No,No,No""",
}
PROBLEM = """
[structure]
kind = "truss"
[tables]
nodes = "sap.xlsx"
members = ["sap.xlsx", "sap.xlsx#Frame Section Assignments"]
sections = "sap.xlsx#Frame Props 01 - General"
supports = "sap.xlsx"
loads = ["sap.xlsx#Joint Loads - Force", "sap.xlsx#Frame Loads - Distributed"]
[sections]
TUBE = { E = 2e8, Nt = 300, Nc = 100 }
"""


@pytest.fixture
def export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(old="", new="", problem=PROBLEM, **more):
        sheets = {name: f"TABLE:  {name}\n{text.replace(old, new)}" for name, text in (EXPORT | more).items()}
        write_xlsx(tmp_path / "sap.xlsx", sheets)
        (tmp_path / "model.toml").write_text(problem)
        return tmp_path / "model.toml"

    return write


def test_an_export_is_read_without_a_warning(export):
    model = ProblemFile(export())
    assert model.document["nodes"] == {"1": [0, 0, 0], "2": [8, 0, 0], "3": [4, 0, 3]}
    assert model.document["members"]["7"] == {"nodes": ["1", "2"], "section": "TUBE"}
    assert model.document["loads"] == [
        {"case": "DEAD", "node": "3", "fz": -60},
        {"case": "DEAD", "member": "7", "qz": -2.5},
    ]
    assert collapse_factor(model) == approx(2) and not table_warnings(model)


def test_moments_rotations_and_releases(export):
    releases = "Frame,PI,V2I,V3I,TI,M2I,M3I,PJ,V2J,V3J,TJ,M2J,M3J\n7,No,No,No,Yes,Yes,Yes,No,No,No,No,No,No"
    problem = PROBLEM.replace("truss", "frame").replace('Assignments"]', 'Assignments", "sap.xlsx#Releases"]')
    model = ProblemFile(export("-60,0,0,0", "-60,1,2,3", problem, Releases=releases))
    assert model.document["loads"][0] == {"case": "DEAD", "node": "3", "fz": -60, "mx": 1, "my": 2, "mz": 3}
    assert model.document["members"]["7"]["hinges"] == ["start"] and not table_warnings(model)
    assert ProblemFile(export("1,Yes,Yes,Yes,No,No", "1,Yes,No,No,No,Yes")).document["supports"]["1"] == ["x", "ry"]
    in_x_y = ProblemFile(export("4,0,3,f", "4,3,0,f", problem, Releases=releases))
    assert 'column G ("M3I") is taken for bending' in table_warnings(in_x_y)[0]


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("GlobalX,GlobalY,GlobalZ", "P,Q,R", 'Coordinates: cell B6: CoordSys is "ROUND"'),
        ("7,1,2,No", "7,1,2,Yes", "Frame: cell D4: IsCurved"),
        ("3,DEAD,GLOBAL", "3,DEAD,Local", "Force: cell C4: .*global axes"),
        ("2.5,2.5", "2.5,4", "Distributed: cell L4: makes the load vary"),
        ("RelDist,0,1", "RelDist,,0.5", "Distributed: cell H4: needs both"),
        ("Force,Gravity", "Moment,X", "Distributed: cell D4: Type"),
        ("Gravity", "Gravity Projected", "Distributed: cell E4: the direction"),
        ("1,Blue", "0.7,Blue", "General: cell I4: AMod"),
        ("4,Pipe", "5,Pipe", 'Assignments: cell A5: no member "5"'),
        ("4,Pipe,N.A.,TUBE", "4,Pipe,N.A.,ROD", r'Assignments: cell D5 \(members.4.section\): no section "ROD"'),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_cell(export, old, new, says):
    with pytest.raises(tr.InputError, match=says):
        tr.load(export(old, new))


BUCKLING = PROBLEM.replace("Nc = 100", 'buckling = "euler"')


def test_struts_buckle_about_the_minor_axis(export):
    sections = {"Frame Props 01 - General": "SectionName,Shape,Area,I33,I22,I23\nTUBE,I/Wide Flange,0.001,9e-6,1e-6,0"}
    model = ProblemFile(export(problem=BUCKLING, **sections))
    assert collapse_factor(model) == approx(math.pi**2 * 2e8 * 1e-6 / 5**2 / 50) and not table_warnings(model)


@pytest.mark.parametrize(
    ("old", "new", "problem", "says"),
    [
        ("AMod,Color", "AMod,I2Mod", BUCKLING, 'cell J4: I2Mod is "Blue", which is not read; put the factor into I22'),
        ("AMod,Color", "AMod,WMod", PROBLEM + "[[loads]]\nself_weight = 78.5", "cell J4: WMod"),
        ("S275,Pipe", "S275,Angle", BUCKLING, "cell C4: Shape .* I23"),
        ("TUBE,Default", "TUBE,S235", PROBLEM, r"cell F4: MatProp .*likewise 2 more"),
        ("4,Pipe,N.A.,TUBE,TUBE", "4,Pipe,N.A.,TUBE,ROD", PROBLEM, "cell E5: DesignSect"),
        ("M3,GUID", "M3,T", PROBLEM, r'column J \("T"\) is not used'),
    ],
)
def test_columns_that_are_not_read_and_would_matter(export, old, new, problem, says):
    (warning,) = table_warnings(ProblemFile(export(old, new, problem)))
    assert re.search(says, warning)
    assert problem is PROBLEM or not table_warnings(ProblemFile(export(old, new)))


@pytest.mark.parametrize(
    ("title", "header", "harmless", "harmful", "kind"),
    [
        ("Load Pattern Definitions", "LoadPat,SelfWtMult", "DEAD,0", "DEAD,1", "truss"),
        ("Frame Local Axes Assignments 1", "Frame,Angle", "7,180", "7,90", "frame"),
        ("Joint Local Axes Assignments 1", "Joint,AngleB", "2,0", "2,30", "truss"),
        ("Frame Release Assignments 1", "Frame,M3I", "7,No", "7,Yes", "frame"),
        ("Frame Tension And Compression", "Frame,CompLimit", "7,No", "7,Yes", "truss"),
        ("Frame Property Modifiers", "Frame,I22Mod", "7,1", "7,0.5", "truss"),
        ("Frame Insertion Point", "Frame,CardinalPt", "7,10 (centroid)", "7,8 (top center)", "frame"),
        ("Overwrites - Steel Design", "Frame,XLMinor", "7,0", "7,2", "truss"),
        ("Frame Loads - Point", "Frame,Force", "", "7,20", "truss"),
        ("Joint Spring Assignments 1", "Joint,Stiffness", "", "2,500", "truss"),
        ("Connectivity - Cable", "Cable,Length", "", "9,5", "truss"),
    ],
)
def test_sheets_that_are_not_read_and_would_matter(export, title, header, harmless, harmful, kind):
    problem = PROBLEM.replace("truss", kind)
    assert not table_warnings(ProblemFile(export(problem=problem, **{title: f"{header}\nText,Text\n{harmless}"})))
    (warning,) = table_warnings(ProblemFile(export(problem=problem, **{title: f"{header}\nText,Text\n{harmful}"})))
    assert re.match(f"sap.xlsx#{title}: is not read, and in cell [AB]4 ", warning)


def test_a_sheet_that_is_dealt_with_draws_no_warning(export, tmp_path):
    patterns = {"Load Pattern Definitions": "LoadPat,SelfWtMult\nDEAD,1"}
    assert not table_warnings(ProblemFile(export(problem=PROBLEM + "[[loads]]\nself_weight = 78.5", **patterns)))
    path = export(**patterns)
    book = openpyxl.load_workbook(tmp_path / "sap.xlsx")
    book["Load Pattern Definitions"].sheet_state = "hidden"
    book.save(tmp_path / "sap.xlsx")
    assert not table_warnings(ProblemFile(path))


def test_import_takes_no_settings_for_tables(command, export, tmp_path):
    export(**{"Overwrites - Steel Design": "Frame,Fy,XLMinor\n7,0,0", "Coordinate Systems": "Name,X,Y,Z\nGLOBAL,0,0,0"})
    done = command("import", "sap.xlsx")
    assert done.status == 0 and "should count" not in done.out
    assert collapse_factor(completed(tmp_path / "sap.toml", "E = 2e8, Nt = 300, Nc = 100")) == approx(2)


def test_reactions_are_no_loads(export):
    with pytest.raises(tr.InputError, match="holds results"):
        tr.load(export(problem=PROBLEM.replace("Joint Loads - Force", "Joint Reactions")))


def completed(path, section, more=""):
    path.write_text(path.read_text().replace("= {}", f"= {{ {section} }}") + more)
    return ProblemFile(path)


def test_import_of_an_export(command, export, tmp_path):
    export()
    done = command("import", "sap.xlsx")
    assert "3 nodes and 3 members" in done.out and 'not in the model: "Joint Reactions".' in done.out
    model = completed(tmp_path / "sap.toml", "E = 2e8, Nt = 300, Nc = 100")
    assert collapse_factor(model) == approx(2) and len(model.document["loads"]) == 2


def test_import_of_a_workbook_into_another_folder(command, tmp_path):
    sheets = {
        "Lasten": "Node,X,Y\n3,0,-60",
        "Geometry": TRIANGLE["nodes"],
        "Bars #1": "From,To,E,A\n1,2,2e8,0.001\n1,3,2e8,0.001\n3,2,2e8,0.001",
        "Supports": "Node,X,Y\n1,1,1\n2,0,1",
        "Sheet5": "Node,Ux,Uy\n3,0.01,0.02",
        "Old": "node,fy\n3,-1",
    }
    write_xlsx(tmp_path / "a.xlsx", sheets, states={"Old": "hidden"})
    (tmp_path / "out").mkdir()
    done = command("import", tmp_path / "a.xlsx", "-o", target := tmp_path / "out" / "a.toml")
    assert 'Hidden, and not used: "Old"' in done.out and "Not read as supports" in done.out
    assert tomllib.loads(target.read_text())["tables"]["nodes"] == "../a.xlsx#Geometry"
    assert collapse_factor(completed(target, "Nt = 100")) == approx(2)


def test_import_of_csv_files(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, text in enumerate(TRIANGLE.values()):
        (tmp_path / f"{number}.csv").write_text(text)
    assert command("import", *(f"{number}.csv" for number in range(5))).status == 0
    assert collapse_factor(ProblemFile("0.toml")) == approx(2)
    assert "header of members" in command("import", "0.csv", "-o", "b.toml").err
    assert "--layer: is for a drawing" in command("import", "1.csv", "0.csv", "--layer", "a").err


def test_import_of_one_sheet_for_all_and_of_a_frame(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nodes = "Node,X,Y,Fix X,Fix Y,Fix Rz,Fx,Fy\n1,0,0,1,1,1,0,0\n2,4,0,0,0,0,0,-5"
    write_xlsx(tmp_path / "a.xlsx", {"Nodes and loads": nodes, "Members": "id,i,j,E,A,I,Mp\n1,1,2,2e8,0.01,1e-4,60"})
    assert "taken for a frame" in command("import", "a.xlsx").out
    assert collapse_factor(ProblemFile("a.toml")) == approx(60 / (5 * 4))
