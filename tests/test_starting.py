"""The ways to a first problem file: `example`, `import` and `check`."""

import tomllib

import ezdxf
import pytest
from pytest import approx

from trussrel.files.examples import examples


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", examples())
def test_every_example_is_listed_copies_out_and_is_valid(command, name):
    assert name in command("example").out and command("example", name).status == 0
    done = command("check", f"{name}.toml")
    assert (done.status, done.err) == (0, "") and "is valid" in done.out


def test_nothing_is_overwritten_unasked(command, tmp_path):
    (table := tmp_path / "footbridge.nodes.csv").write_text("mine")
    assert command("example", "footbridge").status == 2 and list(tmp_path.iterdir()) == [table]
    assert table.read_text() == "mine" and command("example", "footbridge", "--force").status == 0
    assert command("sweep", "footbridge.toml", "--vary", "intact=1", "--csv", table).status == 2
    (other := tmp_path / "other.csv").write_text("Node;X;Y\n1;0;0\n")
    assert "looks like a table" in command("sweep", "footbridge.toml", "--vary", "intact=1", "--csv", other).err


def test_check_summarises_and_refuses(command, problems, edited):
    facts = command("check", problems / "footbridge.toml", "--json", "-").json["structure"]
    assert (facts["members"], facts["redundancy"], facts["total_load"]) == (25, 4, {"x": 0, "y": -230})
    assert "unstable" in command("check", edited("gable", 'E = "pinned"', "")).err


@pytest.fixture
def drawing(tmp_path):
    """A triangle and a post in the x-z plane, drawn untidily."""
    document = ezdxf.new()
    space = document.modelspace()
    space.add_polyline3d([(0, 0, 0), (2, 0, 0), (4, 0, 0)], dxfattribs={"layer": "tie"})
    document.blocks.new("rafter").add_line((0, 0, 0), (2, 0, 1.5))
    space.add_blockref("rafter", (0, 0, 0), dxfattribs={"layer": "top chord"})
    for start, end in (
        ((2.002, 0, 1.501), (4, 0, 0)),
        ((2, 0, 0), (2, 0, 1.5)),
        ((4, 0, 0), (2, 0, 0)),
        ((4, 0, 0), (4, 0, 0)),
    ):
        space.add_line(start, end, dxfattribs={"layer": "top chord"})
    space.add_circle((0, 0), 1)
    document.layers.add("notes").off()
    space.add_line((0, 0, 0), (2.03, 0, 1.5), dxfattribs={"layer": "notes"})
    document.saveas(tmp_path / "roof.dxf")
    return tmp_path / "roof.dxf"


def test_import_merges_drops_and_says_so(command, drawing):
    done = command("import", drawing)
    for note in (
        "4 nodes and 5 members",
        "within 0.01",
        "1 line of zero length",
        "1 line doubled",
        "1 CIRCLE",
        "layers notes",
    ):
        assert note in done.out
    text = drawing.with_suffix(".toml").read_text()
    assert tomllib.loads(text)["nodes"] == {"1": [0, 0], "2": [2, 0], "3": [4, 0], "4": [2, 1.5]}
    text = text.replace("= {}", "= { E = 1, A = 1, Nt = 10 }").replace("# 1 =", "1 =").replace("# 3 =", "3 =")
    drawing.with_suffix(".toml").write_text(text + "[[loads]]\nnode = 4\nfy = -1\n")
    assert command("push", "roof.toml", "--json", "-").json["collapse_factor"] == approx(12)
    assert "exists already" in command("import", drawing).err


def test_import_points_out_near_misses(command, drawing):
    assert "0.03 apart" in command("import", drawing, "--layer", "notes", "--layer", "top chord").out


@pytest.mark.parametrize("cut", [0, 3000])
def test_import_refuses_what_is_no_whole_drawing(command, drawing, cut):
    drawing.write_bytes(drawing.read_bytes()[:cut])
    assert command("import", drawing).status == 2 and not drawing.with_suffix(".toml").exists()
