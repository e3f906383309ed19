"""Loads on part of a span, from tables. The beam is 8 long, simply supported, and has Mp = 90."""

import pytest
from pytest import approx
from sheets import collapse_factor, table_warnings, triangle

import trussrel as tr

BEAM = {
    "nodes": "id,x,y\n1,0,0\n2,8,0\n",
    "members": "id,start,end,section\nb,1,2,bar\n",
    "sections": "id,E,A,I,Mp\nbar,2e8,0.01,1e-4,90\n",
}
HALF = 90 / (9 * 10 * 8**2 / 128)  # under 10 on half the span
WHOLE = 90 / (10 * 8**2 / 8)
SAP = "Frame,LoadPat,Dir,DistType,RelDistA,RelDistB,AbsDistA,AbsDistB,FOverLA,FOverLB\nb,LIVE,Y,{},-10,-10\n"


def beam(folder, loads, **tables):
    return triangle(folder, "frame", loads=loads, **(BEAM | tables))


@pytest.mark.parametrize(
    ("loads", "factor"),
    [
        *((f'member,at,qy\nb,"{at}",-10\n', HALF) for at in ("0, 4", "0,4", "0..4", "[4, 8]", "0-4", "4 to 8", "0 4")),
        ('member,at,qy\nb,"member.L / 2, member.L",-10\n', HALF),
        ("member;at;qy\nb;0..1,5;-10,0\nb;1,5..4;-10,0\n", HALF),
        ('member,at,qy\nb,"0, 4",-10.000\n', HALF),
        ("member,from,to,qy\nb,0,4,-10\n", HALF),
        ("member,x start,x end,qy\nb,4,8,-10\n", HALF),
        ("member,from,to,qy\nb,,,-10\n", WHOLE),
        ("member,at,from,to,fy,qy\nb,4,0,0,-5,0\nb,0,0,8,0,-10\n", 90 / (80 + 5 * 8 / 4)),
        (SAP.format("RelDist,0,0.5,0,4"), HALF),
        (SAP.format("AbsDist,0,0.5,0,4"), HALF),
        (SAP.format("AbsDist,0.5,1,4,8.004"), HALF),
        (SAP.format("AbsDist,,,0,4"), HALF),
        (SAP.format("RelDist,0,1,0,8"), WHOLE),
    ],
)
def test_each_way_to_give_the_part(tmp_path, loads, factor):
    model = beam(tmp_path, loads)
    assert collapse_factor(model) == approx(factor, rel=3e-3) and not table_warnings(model)


def test_the_ends_of_a_member_are_no_distances(tmp_path):
    model = beam(tmp_path, "member,from,to,qy\nb,1,2,-10\n")
    assert collapse_factor(model) == approx(WHOLE, rel=3e-3) and '("from") is not used' in table_warnings(model)[0]
    shared = beam(tmp_path, "members.csv", members="member,from,to,section,qy\nb,1,2,bar,-10\n")
    assert collapse_factor(shared) == approx(WHOLE, rel=3e-3) and not table_warnings(shared)


@pytest.mark.parametrize(
    ("loads", "says"),
    [
        ("member,from,to,qy\nb,3,,-10\n", "cell B2: needs both"),
        ("member,at,from,to,qy\nb,0..4,0,4,-10\n", "cell B2: is given beside from and to"),
        ("member,at,qy\nb,4..,-10\n", "cell B2: needs two distances"),
        ("member,from [%],to [%],qy\nb,2,6,-10\n", "no fraction of the span"),
        ("member,at,qy\nb,4,-10\n", "cell B2 .*takes two distances"),
        ("member,from,to,qy\nb,0,9,-10\n", "loads.csv: row 2 .*beyond the span"),
    ],
)
def test_a_part_that_is_unclear_is_refused_by_its_place(tmp_path, loads, says):
    with pytest.raises(tr.InputError, match=says):
        collapse_factor(beam(tmp_path, loads))
