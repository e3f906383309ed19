"""Tables as people save them give the model that the clean ones give, or a message that names the cell."""

import datetime
import sys
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import trussrel as tr
from trussrel.files.tables.cells.numbers import read_number

PROBLEM = """
[structure]
kind = "truss"
[tables]
nodes = "nodes.csv"
members = "members.csv"
supports = "supports.csv"
loads = "loads.csv"
[checks.collapse]
kind = "collapse"
"""
CLEAN = {
    "nodes": "id,x,y\n1,0,0\n2,-1000.5,1250\n3,1000,1250\n",
    "members": "id,start,end,E,A,Nt\n1,2,1,2100000,3.5,7200\n2,3,1,2100000,3,7200\n",
    "supports": "node,support\n2,pinned\n3,pinned\n",
    "loads": "node,fx,fy\n1,5000.5,-1200\n",
}


@pytest.fixture
def read(tmp_path):
    def load(problem=PROBLEM, **tables):
        for name, content in (CLEAN | tables).items():
            (tmp_path / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "model.toml").write_text(problem, encoding="utf-8")
        return tr.load(tmp_path / "model.toml")

    return load


SAVED = [
    ("nodes", CLEAN["nodes"].replace("\n", "\r\n").encode("utf-8-sig")),
    ("nodes", CLEAN["nodes"].replace(",", "\t").encode("utf-16")),
    (
        "nodes",
        "Knoten für Träger;;\n;;\nKnoten;X [cm];Y [cm]\n1;0,0;0\n;;\n2;-1.000,5;1.250\n3 ;1.000;1.250\n".encode(
            "cp1252"
        ),
    ),
    ("nodes", "節点表\n節点番号,Ｘ座標（cm）,Ｙ座標\n1,0,0\n2,-1000.5,1250\n3,1000,1250\n".encode("cp932")),  # noqa: RUF001
    ("nodes", "節点,x座標,y座標\n1,0,0\n2,-1000.5,1250\n3,1000,1250\n".encode("euc_jp")),
    ("nodes", 'Y (mm),X (mm),Node No.\n0,0,1.0\n"1,250","-1,000.5",2.0\n"1,250","1,000",3.0\n'),
    ("nodes", "x,y\n0,0\n-1000.5,1250\n1000,1250"),
    ("nodes", "sep=;\nNo.;Node;x;y;z\n;;m;m;m\n7;1;0;0;0\n8;2;(1 000.5);1'250;0\n9;3;1e3;1250;0\n"),
    ("nodes", "id   x    y\n1   0   0\n2  -1000.5 1250\n3  1000  1250\n"),
    (
        "members",
        "Element,Initial Node,Final Node,Young's modulus,Area_cm2,NT\n1,2,1,2.1E+06,3.5,7200\n2,3,1,2.1E+06,3,7200\n",
    ),
    ("members", "i;j;E;A;Nt\n2;1;2.100.000;3,5;7.200\n3;1;2.100.000;1,5*2;7.200\n"),
    ("supports", "Joint,Ux,Uy\n1,0,0\n2,1,1\n3,x,yes\n"),
    ("supports", "node,held\n2,XY\n3,x y\n"),
    ("loads", "No,Node,Px [kN],Py [kN],Pz\n1,1,5000.5,\u22121200,0\n2,2,0,0,0\n"),
]


@pytest.mark.parametrize(("name", "content"), SAVED)
def test_each_gives_the_clean_model(read, name, content):
    assert read(**{name: content}).structure == read().structure


def test_unused_columns_and_rows_are_named(read):
    problem = read(nodes="id,x,y,Remark\n1,0,0,tip\n2,-1000.5,1250,\n3,1000,1250,\nTotal,0,2500,\n")
    assert problem.structure == read().structure
    assert 'column D ("Remark") is not used' in problem.warnings[1] and "row 5 is left out" in problem.warnings[0]


def test_mixed_units_are_pointed_out(read):
    problem = read(
        nodes=CLEAN["nodes"].replace("x,y", "x [m],y [m]"), members=CLEAN["members"].replace(",A,", ",A [cm2],")
    )
    assert "units m and cm" in problem.warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "says"),
    [
        ("loads", "node;fx\n1;5.000\n", r"loads.csv: cell B2: .*ambiguous"),
        ("nodes", "id,x,y\n1,0,0\n2,-1000,5,1250\n", r"nodes.csv: row 3: has more cells"),
        ("nodes", "id,x,y\n1,0,0\n2,,1250\n", r"cell B3: is empty"),
        ("nodes", "id,x,y\n1,0,0\n1,5,5\n", r"cell A3: .*in row 2 too"),
        ("nodes", "id,x,y\n1,0,0\n2,5,five\n3,1,1", r"cell C3 \(nodes.2\)"),
        ("nodes", "id,x [m],y [mm]\n1,0,0\n", "different units"),
        ("nodes", "id,x,X,y\n1,0,0,0\n", "cell B1: means x, and so does column C"),
        ("nodes", "a,b,c\n1,0,0\n", "no row is a header"),
        ("members", "id,start,end\n1,2,1\n2,3,9\n", r'members.csv: cell C3 \(members.2.nodes\): no node "9"'),
        ("members", "id,start,end,Nt\n1,2,1,#REF!\n", "cell D2: must be a number"),
        ("members", "id,start,end,Nt\n1,2,1,-5\n", r"cell D2 \(members.1.Nt\): must be above zero"),
        ("supports", "node,ux,uy\n2,0,0\n", "with 1, not 0"),
    ],
)
def test_what_is_ambiguous_or_wrong_names_its_cell(read, name, content, says):
    with pytest.raises(tr.InputError, match=says):
        read(**{name: content})


def test_a_declared_decimal_mark_settles_the_doubt(read):
    problem = read(PROBLEM.replace("[tables]", '[tables]\ndecimal = ","'), loads="node;fx\n1;5.000\n")
    assert str(problem.structure.loads[0].components["x"]) == "5000"


@given(st.integers(-(10**9), 10**9), st.sampled_from([".,", ",.", ", ", ".'", ",\u202f"]))
def test_numbers_in_any_convention(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(".,", marks))
    assert read_number(text, None) == hundredths / 100


def sheets():
    tables = {name: [line.split(",") for line in text.splitlines()] for name, text in CLEAN.items()}
    return {
        name: [["Table of " + name], [], head, *([c if c.isalpha() else float(c) for c in row] for row in rows)]
        for name, (head, *rows) in tables.items()
    }


def save_xlsx(path, content):
    book = openpyxl.Workbook()
    for name, rows in content.items():
        sheet = book.create_sheet(name.title())
        for row in rows:
            sheet.append(row)
    book.save(path)


def save_ods(path, content):
    def cell(value):
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in content.items()
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:document-content>{tables}</office:document-content>")


def in_workbook(name):
    return PROBLEM.replace('.csv"', '"').replace('s = "', f's = "{name}#').replace(f"{name}#members", name)


@pytest.mark.parametrize(("name", "save"), [("model.xlsx", save_xlsx), ("model.ods", save_ods)])
def test_workbooks(read, tmp_path, name, save):
    save(tmp_path / name, sheets())
    assert read(in_workbook(name)).structure == read().structure


@pytest.mark.parametrize(
    ("value", "says"), [("#DIV/0!", "error"), ("=1+1", "saved result"), (datetime.date(2024, 5, 3), "date")]
)
def test_cells_that_a_workbook_has_spoiled(read, tmp_path, value, says):
    content = sheets()
    content["members"][4][5] = value
    save_xlsx(tmp_path / "model.xlsx", content)
    with pytest.raises(tr.InputError, match=f"model.xlsx#Members: cell F5: .*{says}"):
        read(in_workbook("model.xlsx"))


def test_without_the_extra_the_message_says_what_to_install(read, tmp_path, monkeypatch):
    save_xlsx(tmp_path / "model.xlsx", sheets())
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(tr.InputError, match="pip install python-calamine"):
        read(in_workbook("model.xlsx"))


def in_notation(text, form, columns):
    """With the first columns of each row of data in another notation."""
    head, *rows = (line.split(",") for line in text.splitlines())
    rows = [[*(form.format(int(cell)) for cell in row[:columns]), *row[columns:]] for row in rows]
    return "\n".join(map(",".join, [head, *rows]))


@pytest.mark.parametrize("form", ["{:.0E}", "{:.2E}", "{:.18e}", "{:.1f}", "0.{}000D+01"])
@pytest.mark.parametrize(("name", "columns"), [("nodes", 1), ("members", 3), ("supports", 1), ("loads", 1)])
def test_names_that_a_number_format_has_dressed_up(read, name, columns, form):
    assert read(**{name: in_notation(CLEAN[name], form, columns)}).structure == read().structure


def test_such_names_in_a_list_and_names_that_only_look_so(read):
    assert read(loads="node,fy\n1.0; 2E+00,-5\n").structure == read(loads="node,fy\n1; 2,-5\n").structure
    nodes = read(nodes=CLEAN["nodes"] + "2E1,5,5\n1.5E+00,6,6\n").structure.nodes
    assert list(nodes)[3:] == ["2E1", "1.5E+00"]


@pytest.mark.parametrize("form", ["{}_coor", "coor_{}", "{}-Cord.", "{} crd", "Node {}", "{}_val", "Coordenada {}"])
def test_headers_of_coordinates(read, form):
    nodes = CLEAN["nodes"].replace("id,x,y", f"Node_Number,{form.format('x')},{form.format('y')}")
    problem = read(nodes=nodes, members=CLEAN["members"].replace("start,end", "Node 1 ID,End Node Number"))
    assert problem.structure == read().structure and not problem.warnings


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("nodes", CLEAN["nodes"] + "4,,\n5.0\nN6,,\n"),
        ("nodes", "No.,Node,x,y\n1,1,0,0\n2,2,-1000.5,1250\n3,,,\n4,3,1000,1250\n5,4,,\n"),
        ("members", CLEAN["members"] + "3,,,,,\n4,,,,,\n"),
        ("supports", "No,node,support\n1,2,pinned\n2,3,pinned\n3,,\n"),
        ("loads", "No,node,fx,fy\n1,1,5000.5,-1200\n2,,,\n"),
    ],
)
def test_rows_that_are_numbered_beforehand(read, name, content):
    problem = read(**{name: content})
    assert problem.structure == read().structure
    assert not [text for text in problem.warnings if "left out" in text]


def test_a_numbered_row_is_no_node_and_a_half_filled_one_is_refused(read):
    with pytest.raises(tr.InputError, match='no node "3"'):
        read(nodes=CLEAN["nodes"].replace("3,1000,1250", "3,,"))
    with pytest.raises(tr.InputError, match="cell B4: is empty"):
        read(members=CLEAN["members"] + "3,,,2100000,,\n")


@pytest.mark.parametrize("between", ["", "\n", "\nNEXT\n"])
@pytest.mark.parametrize(
    ("upper", "lower"),
    [("nodes", "members"), ("nodes", "supports"), ("members", "nodes"), ("supports", "loads"), ("loads", "supports")],
)
def test_two_tables_on_one_sheet_are_named_as_the_cause(read, upper, lower, between):
    above = CLEAN[upper] + between
    row = above.count("\n") + 1
    with pytest.raises(tr.InputError, match=f"row {row} is the header of a second table; .* own sheet"):
        read(**{upper: above + CLEAN[lower]})


def test_names_that_could_be_headers_are_no_second_table(read):
    with pytest.raises(tr.InputError, match='no node "N1"') as caught:
        read(members="id,start,end\n1,2,1\nM1,N1,N2\n")
    assert "second table" not in str(caught.value)


def test_the_title_of_a_second_block_of_loads_is_not_dropped_in_silence(read):
    problem = read(loads="DEAD\nnode,fy\n1,-5\nWIND\nnode,fy\n1,3\n")
    assert 'row 4 is left out as a remark: "WIND"' in problem.warnings[0]


def test_every_unused_column_is_named(read):
    more = [f"note {number}" for number in range(9)] + ["Offset", "last"]
    problem = read(loads=f"node,fy,{','.join(more)}\n1,-5{',1' * len(more)}\n")
    assert all(f'("{title}")' in " ".join(problem.warnings) for title in more)
