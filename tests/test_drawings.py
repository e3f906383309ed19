"""A drawing is read as a CAD program shows it, and whatever is left out is named."""

import ezdxf
import numpy as np
import pytest
from ezdxf import xclip, xref
from pytest import approx

import trussrel as tr
from trussrel.files.dxf.drawing import read_drawing
from trussrel.files.dxf.reader import read_lines


@pytest.fixture
def document():
    """With one line on the layer Bars, and a block of one line on Bars and one on layer 0."""
    document = ezdxf.new()
    document.layers.add("Bars")
    document.modelspace().add_line((0, 0), (0, 1), dxfattribs={"layer": "Bars"})
    block = document.blocks.new("bay")
    block.add_line((0, 0), (1, 0), dxfattribs={"layer": "Bars"})
    block.add_line((0, 0), (1, 1))
    return document


@pytest.fixture
def read(document, tmp_path):
    def save_and_read(*layers, fmt="asc"):
        document.saveas(tmp_path / "a.dxf", fmt=fmt)
        segments, owners, notes = read_lines(tmp_path / "a.dxf", layers)
        return segments, owners, " ".join(notes)

    return save_and_read


def test_a_sound_drawing_has_no_note(document, read):
    document.modelspace().add_blockref("bay", (0, 0))
    assert read()[1:] == (["Bars", "Bars", "0"], "")


def test_a_frozen_layer_hides_a_whole_block(document, read):
    document.layers.add("Old").freeze()
    document.modelspace().add_blockref("bay", (5, 0), dxfattribs={"layer": "OLD"})
    assert read()[1:] == (["Bars"], "Left out the layers Old; --layer chooses.")
    assert read("bars")[1] == ["Bars"] and read("bars", "old")[1] == ["Bars", "Bars", "Old"]


def test_a_layer_that_is_off_hides_only_what_inherits_it(document, read):
    document.layers.add("Old").off()
    document.modelspace().add_blockref("bay", (5, 0), dxfattribs={"layer": "Old"})
    assert read()[1] == ["Bars", "Bars"]


def test_layer_names_are_the_same_in_any_case(document, read):
    document.layers.add("Grid").off()
    for layer in ("BARS", "grid"):
        document.modelspace().add_line((1, 0), (2, 0), dxfattribs={"layer": layer})
    assert read()[1] == ["Bars", "Bars"] and read("GRID")[1] == ["Grid"]
    with pytest.raises(tr.InputError, match="choose from Bars, Grid"):
        read("bar")


def test_invisible_entities_are_left_out(document, read):
    space, invisible = document.modelspace(), {"invisible": 1}
    space.add_lwpolyline([(0, 0), (3, 3), (4, 0)], dxfattribs=invisible)
    space.add_blockref("bay", (5, 0), dxfattribs=invisible)
    document.blocks.new("state").add_line((0, 0), (7, 7), dxfattribs=invisible)
    space.add_blockref("state", (0, 0))
    _, owners, notes = read()
    assert owners == ["Bars"] and "3 invisible entities" in notes


def test_an_array_is_scaled_by_the_block_around_it_and_not_by_its_own_scale(document, read):
    document.blocks.new("post", base_point=(1, 0)).add_line((1, 0), (1, 1))
    document.blocks.new("fence").add_blockref("post", (1, 0), dxfattribs={"yscale": 5}).grid((1, 3), (0, 2))
    document.modelspace().add_blockref("fence", (10, 0), dxfattribs={"xscale": 3, "yscale": 2, "rotation": 90})
    assert read()[0][1:] == approx(np.array([[(10, y, 0), (0, y, 0)] for y in (3, 9, 15)]))


def test_an_array_in_a_tilted_plane_lies_where_ezdxf_puts_it(document, read):
    placing = {"rotation": 30, "xscale": -2, "extrusion": (1, 2, 3)}
    array = document.modelspace().add_blockref("bay", (1, 2, 3), dxfattribs=placing).grid((2, 3), (4, 5))
    lines = [line for copy in array.multi_insert() for line in copy.virtual_entities()]
    assert read()[0][1:] == approx(np.array([(line.dxf.start.xyz, line.dxf.end.xyz) for line in lines]))


@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_what_the_auditor_removes_is_noted(document, read, fmt):
    document.modelspace().add_blockref("lost", (0, 0))
    _, owners, notes = read(fmt=fmt)
    assert owners == ["Bars"] and "Deleted entity INSERT" in notes


def test_external_references_and_clips_are_noted(document, read):
    xref.attach(document, block_name="deck", filename="deck.dwg")
    xclip.XClip(document.modelspace().add_blockref("bay", (5, 0))).set_block_clipping_path([(0, 0), (0.5, 0.5)])
    notes = read()[2]
    assert "external references deck.dwg" in notes and "clipped blocks bay" in notes


def test_the_control_frame_of_a_spline_is_no_member(document, read):
    curve = document.modelspace().add_polyline2d([], dxfattribs={"flags": 4})
    curve.append_vertices([(0, 0), (2, 4), (4, 0)], dxfattribs={"flags": 16})
    curve.append_vertices([(0, 0), (1, 1.5), (2, 2), (3, 1.5), (4, 0)], dxfattribs={"flags": 8})
    _, owners, notes = read()
    assert owners == ["Bars"] and "1 spline-fit" in notes


def test_a_huge_array_is_refused_unless_it_is_not_read(document, read):
    layer = document.layers.add("Grid")
    document.modelspace().add_blockref("bay", (0, 0), dxfattribs={"layer": "Grid"}).grid((30000, 30000), (2, 2))
    with pytest.raises(tr.InputError, match="more lines than"):
        read()
    layer.freeze()
    assert read()[1] == ["Bars"]


def test_what_is_not_read_is_only_counted(document, read):
    document.layers.add("Hatch").freeze()
    dot = document.blocks.new("dot")
    dot.add_circle((0, 0), 1)
    dot.add_line((0, 0), (1, 0), dxfattribs={"layer": "Hatch"})
    document.modelspace().add_blockref("dot", (0, 0)).grid((30000, 30000), (2, 2))
    _, owners, notes = read()
    assert owners == ["Bars"] and "900,000,000 CIRCLE" in notes and "layers Hatch" in notes


def test_blocks_that_multiply_or_hold_themselves_are_refused(document, read):
    inner = "bay"
    for level in range(15):
        block = document.blocks.new(f"level {level}")
        for place in range(10):
            block.add_blockref(inner, (place, 0))
        inner = block.name
    document.modelspace().add_blockref(inner, (0, 0))
    with pytest.raises(tr.InputError, match="more lines than"):
        read()
    document.blocks["bay"].add_blockref("level 3", (0, 0))
    with pytest.raises(tr.InputError, match='"level 3" contains itself'):
        read()


def test_an_end_on_a_line_is_pointed_out(document, tmp_path):
    document.modelspace().add_line((0, 0.5), (1, 0.5))
    document.saveas(tmp_path / "a.dxf")
    assert "node 3 on member 1." in read_drawing(tmp_path / "a.dxf").notes[-1]


def test_crowded_lines_are_not_compared_pair_by_pair(document, tmp_path):
    document.blocks.new("long").add_line((0, 0), (1000, 0))
    document.modelspace().add_blockref("long", (0, 0)).grid((70, 70), (3, 3))
    document.saveas(tmp_path / "a.dxf")
    assert "too crowded" in read_drawing(tmp_path / "a.dxf", 0.01).notes[-1]


def test_lines_that_look_like_axes_are_pointed_out(document, read):
    document.linetypes.add("CENTER", [2, 1, -1])
    document.layers.add("Axes", linetype="CENTER")
    document.layers.add("Guides", plot=False)
    for attributes in ({"layer": "Axes"}, {"layer": "Guides"}, {"layer": "Bars", "linetype": "CENTER"}):
        document.modelspace().add_line((0, 0), (3, 1), dxfattribs=attributes)
    assert "as members, on the layers Axes, Guides, Bars;" in read()[2]
    assert "dashed" not in read("Bars")[2]


@pytest.mark.parametrize(
    ("layer", "remedy"), [("Marks", 'on "Marks", add --layer "Bars".'), ("Bars", "share their layers")]
)
def test_symbols_are_pointed_out(tmp_path, layer, remedy):
    drawing, path = ezdxf.new(), tmp_path / "a.dxf"
    space = drawing.modelspace()
    # A short link and a short bracket are no symbols.
    for line in ([(0, 0), (0, 4), (3, 5), (3.3, 5), (6, 4), (6, 0)], [(0, 2), (0.4, 2)]):
        space.add_lwpolyline(line[:1] + [(0, 2)] * (len(line) > 2) + line[1:], dxfattribs={"layer": "Bars"})
    drawing.saveas(path)
    assert "symbols" not in " ".join(read_drawing(path).notes)
    support, arrow = [(0, 0), (-0.2, -0.3), (0.2, -0.3), (0, 0)], [(-0.2, 4.1), (0, 4), (-0.2, 3.9)]
    for line in (support, arrow, [(-1.5, 4), (0, 4)]):
        space.add_lwpolyline(line, dxfattribs={"layer": layer})
    drawing.saveas(path)
    notes = " ".join(read_drawing(path).notes)
    assert "at (0, 0), " in notes and "members 8, 9, 10, 11, 12, 13." in notes and remedy in notes
