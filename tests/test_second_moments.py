"""A strut from a table buckles about its minor axis, whatever the table calls the axes."""

import math

import numpy as np
import pytest
from pytest import approx
from sheets import collapse_factor, table_warnings, triangle

import trussrel as tr

STRUT = '[sections]\nbar = { E = 2e8, A = 0.01, Nt = 1e5, buckling = "euler" }'


def by_euler(second_moment):
    """The triangle's collapse factor: its rafters are 5 long, and carry 50."""
    return math.pi**2 * 2e8 * second_moment / 5**2 / 50


def with_section(folder, headers, cells, kind="truss", more=STRUT, **tables):
    return triangle(folder, kind, more, sections=f"id,{headers}\nbar,{cells}\n", **tables)


def test_the_key_in_a_file_and_in_python(tmp_path):
    more = STRUT.replace("E =", "I = 9e-6, I_min = 1e-6, E =")
    assert collapse_factor(triangle(tmp_path, more=more, sections=None)) == approx(by_euler(1e-6))
    post = tr.Frame()
    post.add_node("foot", 0, 0)
    post.add_node("head", 0, 5)
    post.add_support("foot", "fixed")
    post.add_member("post", "foot", "head", E=2e8, A=0.01, I=9e-6, I_min=1e-6, Nt=1e5, buckling="euler")
    post.add_load(node="head", fx=1, fy=-50)
    path = tr.push(post).to_dict()
    assert path["collapse_factor"] == approx(by_euler(1e-6))
    assert path["state"]["displacements"]["head"]["x"] == approx(5**3 / (3 * 2e8 * 9e-6))


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("I,I_min", "9e-6,1e-6"),
        ("I33,I22", "9e-6,1e-6"),
        ("I33,I22", "1e-6,9e-6"),
        ("Iy,Iz", "9e-6,1e-6"),
        ("Iy,Iz", "1e-6,9e-6"),
        ("Ixx,Iyy", "9e-6,1e-6"),
        ("I,Iz", "9e-6,1e-6"),
        ("I,Iy", "9e-6,2e-6 / 2"),
        ("Iy,Iz,Iv", "3e-6,3e-6,1e-6"),
        ("Iy,Iz", "0,1e-6"),
        ("Iz", "1e-6"),
        ("I22", "1e-6"),
    ],
)
def test_every_convention_buckles_about_the_minor_axis(tmp_path, headers, cells):
    model = with_section(tmp_path, headers, cells)
    assert collapse_factor(model) == approx(by_euler(1e-6))
    assert not table_warnings(model) or cells.startswith("0")


@pytest.mark.parametrize("product", ["-2e-6", "2 * 1e-6"])
def test_an_angle_buckles_about_its_least_principal_axis(tmp_path, product):
    least = np.linalg.eigvalsh([[5e-6, 2e-6], [2e-6, 3e-6]])[0]
    assert collapse_factor(with_section(tmp_path, "I33,I22,I23", f"5e-6,3e-6,{product}")) == approx(by_euler(least))


@pytest.mark.parametrize(
    ("headers", "cells", "unused"),
    [("Ix,Iy,Iz", "1e-8,9e-6,1e-6", '"Ix"'), ("Iy,iy,Iz,iz", "9e-6,1e-9,1e-6,1e-9", '"iy"')],
)
def test_torsion_constants_and_radii_are_no_second_moments(tmp_path, headers, cells, unused):
    model = with_section(tmp_path, headers, cells)
    assert collapse_factor(model) == approx(by_euler(1e-6)) and unused in table_warnings(model)[0]


@pytest.mark.parametrize(("headers", "cells"), [("I33", "9e-6"), ("I33,I22", "9e-6,0"), ("Iy,Iz", "9e-6,")])
def test_a_strut_with_only_its_major_axis_draws_a_warning(tmp_path, headers, cells):
    assert 'no minor second moment for "bar"' in table_warnings(with_section(tmp_path, headers, cells))[0]
    for more in (STRUT.replace("E =", "I_min = 1e-6, E ="), STRUT.replace('buckling = "euler"', "Nc = 9")):
        assert not table_warnings(with_section(tmp_path, headers, cells, more=more))


IN_X_Z = {"nodes": "id,x,y,z\n1,0,0,0\n2,8,0,0\n3,4,0,3\n", "loads": "node,fz\n3,-60\n"}


@pytest.mark.parametrize(
    ("headers", "cells", "tables", "is_in_doubt"),
    [
        ("Iz,Iy", "9e-6,1e-6", {}, False),
        ("Ix,Iy", "9e-6,1e-6", {}, False),
        ("Iy,Iz", "9e-6,1e-6", IN_X_Z, False),
        ("Iy,Iz", "9e-6,9e-6", IN_X_Z, False),
        ("Iy,Iz", "9e-6,1e-6", {}, True),
        ("Iz,Iy", "9e-6,1e-6", IN_X_Z, True),
        ("Iz,Iy", "9e-6,1e-6\nturned,1e-6,9e-6", {}, True),
    ],
)
def test_a_frame_bends_by_the_larger_and_says_if_the_names_disagree(tmp_path, headers, cells, tables, is_in_doubt):
    model = with_section(tmp_path, headers, cells, "frame", **tables)
    assert model.document["sections"]["bar"]["I"] == 9e-6
    assert ["is taken for bending" in text for text in table_warnings(model)] == [True] * is_in_doubt


def test_a_radius_beside_a_plain_second_moment_is_not_read(tmp_path):
    path = with_section(tmp_path, "I,iz", "9e-6,0.0224")
    assert any("iz" in warning for warning in table_warnings(path))
