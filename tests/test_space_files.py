"""Space frames in tables, drawings and the commands' output."""

import csv

import ezdxf
import matplotlib.pyplot as plt
import pytest
from pytest import approx
from sheets import triangle

import trussrel as tr

BRACKET = {
    "nodes": "id,x,y,z\n1,0,0,0\n2,4,0,0\n3,4,2,0\n",
    "members": "id,start,end,section,roll\n1,1,2,bar,0\n2,2,3,bar,90\n",
    "sections": "id,E,G,A,I,I_min,It,Mp,Mp_min,Tp\nbar,2e8,8e7,0.006,1e-4,3e-5,2e-5,200,80,50\n",
    "supports": "node,support\n1,fixed\n",
    "loads": "node,fz\n3,-10\n",
}


def structure(folder, more="", **tables):
    return triangle(folder, "space-frame", more, **(BRACKET | tables))().structure


def test_tables_have_the_keys_of_space(tmp_path):
    frame = structure(tmp_path)
    sag = 10 * (64 / (3 * 2e4) + 8 / (3 * 6e3) + 16 / 1600)
    assert tr.holonomic(frame).displacements["3"]["z"] == approx(-sag)
    assert tr.collapse_factor(frame) == approx(50 / 20)


@pytest.mark.parametrize("head, cell", [("releases end", "M_min T"), ("M2J,TJ", "Yes,Yes")])
def test_tables_release_moments(tmp_path, head, cell):
    members = f"id,start,end,section,{head}\n1,1,2,bar,{',' * cell.count(',')}\n2,2,3,bar,{cell}\n"
    released = structure(tmp_path, members=members).members["2"].properties["releases"]
    assert released == ((False, False, False), (False, True, True))


def test_tables_load_areas_and_lattices(tmp_path):
    members = BRACKET["members"] + "3,3,1,bar,0\n"
    loads = "area,member,pressure,drag,direction,width\n1 2 3,,3,,,\n,1,2,1.5,90,0.1\n"
    reaction = tr.holonomic(structure(tmp_path, members=members, loads=loads)).reactions["1"]
    assert (reaction["z"], reaction["y"]) == approx((12, -1.2), rel=1e-5)


@pytest.mark.parametrize(
    "old, new, words",
    [
        ('releases = { end = ["T"] }', 'releases = { end = ["Q"] }', "releases"),
        ('releases = { end = ["T"] }', 'releases = ["T"]', "releases"),
        ('profile = "IPE 330"', 'profile = "IPE 330", roll = "fy"', "roll"),
        ("order = 2", "diaphragms = [4.2]", "diaphragms"),
        ("order = 2", 'diaphragms = "all"', "diaphragms"),
        ("A1 = [0, 0, 0]", "A1 = [0, 0]", "A1"),
        ('area = ["B1", "C1", "C3", "B3"]', 'area = ["B1", "C1", "C9"]', "C9"),
    ],
)
def test_a_fault_is_named(command, edited, old, new, words):
    done = command("check", edited("braced_hall", old, new))
    assert done.status == 2 and words in done.err and "braced_hall.toml" in done.err


def test_a_drawing_in_space_becomes_a_frame_that_runs(command, tmp_path):
    drawing = ezdxf.new()
    corners = [(0, 0), (6, 0), (6, 4), (0, 4)]
    for corner, following in zip(corners, corners[1:] + corners[:1], strict=True):
        drawing.modelspace().add_line((*corner, 0), (*corner, 3), dxfattribs={"layer": "column"})
        drawing.modelspace().add_line((*corner, 3), (*following, 3), dxfattribs={"layer": "beam"})
    drawing.saveas(tmp_path / "table.dxf")
    done = command("import", tmp_path / "table.dxf", "--kind", "space-frame", "--output", tmp_path / "table.toml")
    assert done.status == 0
    text = (tmp_path / "table.toml").read_text()
    assert 'kind = "space-frame"' in text and text.count("section = ") >= 8


def test_the_output_has_both_moments_and_the_torque(command, tmp_path):
    more = '[variables]\nP = { dist = "normal", mean = 10, cov = 0.3 }\n[checks.c]\nkind = "collapse"'
    triangle(tmp_path, "space-frame", more, **(BRACKET | {"loads": "node,fy,fz\n3,0,-P\n"}))
    state = command("push", tmp_path / "model.toml", "--json", "-").json["state"]
    assert abs(state["moments_min"]["2"][0]) == approx(20) and abs(state["moments"]["1"][0]) == approx(40)
    done = command("run", tmp_path / "model.toml", "--report", tmp_path / "a.html", "--csv", tmp_path / "out.csv")
    assert done.status == 0 and "torsion of 1" in done.out
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Moment M_min", "Torque", "Plan"))
    rows = csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines())
    first, second = (row for row in rows if row["point"] == "means" and row["table"] == "member")
    assert (abs(float(first["T"])), abs(float(second["M_min"]))) == approx((20, 20))


def test_profiles_are_drawn_as_they_lie(problems, edited):
    def outlines(path):
        ax = tr.plot.structure(tr.load(path).structure)
        found = [own.vertices.round(6).tolist() for collection in ax.collections for own in collection.get_paths()]
        plt.close(ax.figure)
        return found

    turned = edited("braced_hall", 'profile = "IPE 330"', 'profile = "IPE 330", roll = 90')
    assert outlines(problems / "braced_hall.toml") != outlines(turned)
