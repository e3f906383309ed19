"""The moduli, shear areas and constants of torsion of steel profiles, beside published tables and closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

import trussrel as tr
from trussrel.structures.profiles import FAMILIES, family
from trussrel.structures.profiles.base import POWERS
from trussrel.structures.profiles.channel import channel
from trussrel.structures.profiles.outline import X_AXIS, Y_AXIS, Figure

# The table, its unit in mm, the tolerance, its columns and some rows. Three digits are good to 0.5%, and four to 0.05%.
# docs/profiles.md says where each was read.
TABLES = {
    "eurocodepy 2027.0.12": (
        (10, 5e-4, "Wel Wpl_min Wel_min Av Av_min"),
        ("IPE 300", 557.1, 125.2, 80.5, 25.68, 32.1),
        ("HEA 200", 388.6, 203.8, 133.6, 18.08, 40.0),
        ("HEB 600", 5701, 1391, 902.0, 110.81, 180.0),
        ("CHS 244.5x10", 415.0, 550.0, 415.0, 46.9, 46.9),
    ),
    "Blue and Orange Books, I": (
        (10, 5e-3, "Wel Wpl_min J Iw"),
        ("IPE 300", 557, 125, 19.9, 126e3),
        ("HEB 300", 1680, 870, 189, 1690e3),
        ("UB 457x191x67", 1300, 237, 37.1, 705e3),
        ("UB 914x419x388", 15600, 3340, 1730, 88.9e6),
        ("UC 254x254x73", 898, 465, 57.6, 562e3),
    ),
    "Blue Book, hollow": (
        (10, 5e-3, "Wel Wpl_min Wel_min J"),
        ("CHS 244.5x10", 415, 550, 415, 10100),
        ("SHS 100x100x5", 55.9, 66.4, 55.9, 439),
        ("RHS 200x100x8", 223, 172, 148, 1800),
    ),
    "Blue and Orange Books, channels": (
        (10, 5e-3, "A I I_min Wpl Wel Wpl_min J"),
        ("UPN 200", 32.2, 1910, 148, 228, 191, 51.8, 11.9),
        ("UPN 320", 75.8, 10900, 597, 826, 679, 152, 66.7),
        ("UPE 300", 56.6, 7820, 538, 613, 522, 137, 31.5),
        ("PFC 200x90x30", 37.9, 2520, 314, 291, 252, 94.5, 18.3),
    ),
    "Blue Book, PFC": (
        (10, 5e-3, "Wel_min Iw shear_centre"),
        ("PFC 200x90x30", 53.4, 19.7e3, 6.37),
        ("PFC 430x100x64", 97.9, 219e3, 5.34),
    ),
    "Blue Book, angles": (
        (10, 5e-3, "I_max Wel J shear_centre"),
        ("L 100x100x10", 280, 24.6, 6.97, math.hypot(2.82 - 0.5, 2.82 - 0.5)),
        ("L 100x65x8", 144, 18.9, 2.96, math.hypot(3.27 - 0.4, 1.55 - 0.4)),
    ),
    "Blue Book, pairs": (
        (10, 5e-3, "A I I_min Wel_min shear_centre"),
        ("2L 100x100x10x12", 38.4, 38.4 * 4.57**2, 354, 49.2, 2.32),
        ("2L 100x75x10x8", 33.2, 33.2 * 3.19**2, 324, 47.6, 2.69),
    ),
    "AISC, rolled": (
        (25.4, 1e-9, "A I I_min Wpl Wel Wpl_min Wel_min J Iw shear_centre"),
        ("W 14x132", 38.8, 1530, 548, 234, 209, 113, 74.5, 12.3, 25500, 0),
        ("C 15x50", 14.7, 404, 11.0, 68.5, 53.8, 8.14, 3.77, 2.65, 492, 0.799 + 0.583),
        ("MC 12x31", 9.12, 202, 11.3, 39.7, 33.7, 8.15, 4.37, 1.00, 267, 2.25),
    ),
    "AISC, hollow": (
        (25.4, 5e-3, "A I I_min Wpl Wel Wpl_min Wel_min J"),
        ("HSS6x6x1/4", 5.24, 28.6, 28.6, 11.2, 9.54, 11.2, 9.54, 45.6),
        ("HSS5-1/2x5-1/2x3/8", 6.88, 29.7, 29.7, 13.1, 10.8, 13.1, 10.8, 49.0),
        ("HSS12x4x1/2", 13.5, 210, 35.3, 46.7, 34.9, 20.9, 17.7, 105),
        ("HSS6.625x0.280", 5.20, 26.4, 26.4, 10.5, 7.96, 10.5, 7.96, 52.7),
    ),
    "AISC, angles": (
        (25.4, 5e-3, "A I I_min I_max Wpl Wel Wel_min J Iw"),
        ("L4x4x1/4", 1.93, 3.00, 1.19, 4.82, 1.82, 1.03, 0.778, 0.0438, 0.0505),
        ("L6x4x1/2", 4.75, 17.3, 3.54, 20.0, 7.71, 4.31, 1.72, 0.407, 0.843),
    ),
    "AISC, pairs": (
        (25.4, 5e-3, "A I I_min Wpl Wel Wpl_min Wel_min shear_centre"),
        ("2L4x4x1/4", 3.86, 10.5, 6.00, 4.17, 2.62, 3.64, 2.06, 0.955),
        ("2L6x4x1/2x3/4SLBB", 9.50, 87.2, 12.4, 22.4, 13.7, 7.38, 4.12, 0.731),
    ),
}


@pytest.mark.parametrize("table", TABLES)
def test_a_sample_of_each_table_agrees_to_its_digits(table):
    (unit, rounding, columns), *rows = TABLES[table]
    for name, *published in rows:
        computed = [getattr(tr.profile(name), key) / unit ** POWERS[key] for key in columns.split()]
        assert computed == approx(published, rel=rounding), name


@pytest.mark.parametrize("letters", FAMILIES)
def test_every_profile_keeps_the_bounds_of_any_section(letters):
    for one in family(letters):
        assert 0 < one.Wel < one.Wpl and 0 < one.Wel_min < one.Wpl_min, one.name
        assert one.I_min <= one.I <= one.I_max, one.name
        assert 0 < one.J <= (one.I_max + one.I_min) * (1 + 1e-12) and one.Iw >= 0, one.name
        assert 0 < one.Av < one.A and 0 < one.Av_min < one.A, one.name
        assert (one.shear_centre == 0) == (one.symmetry == "both"), one.name
        if one.shape == "I":  # the lower limit of 6.2.6(3) never governs
            h, _, tw, tf, _ = one.dimensions.values()
            assert one.Av > (h - 2 * tf) * tw, one.name


@pytest.mark.parametrize(
    ("name", "shape", "symmetry", "keys"),
    [
        ("IPE 300", "I", "both", "h b tw tf r"),
        ("I 600x200x8x12", "welded I", "both", "h b tw tf r"),
        ("UPN 200", "channel", "major", "h b tw tf r"),
        ("C 15x50", "channel", "major", "h b tw tf r"),
        ("SHS 100x5", "box", "both", "h b t ro ri"),
        ("HSS6x4x1/4", "box", "both", "h b t ro ri"),
        ("CHS 100x5", "tube", "both", "d t"),
        ("HSS6.625x0.280", "tube", "both", "d t"),
        ("L 100x10", "angle", "major", "h b t r1 r2"),
        ("L6x4x1/2", "angle", "none", "h b t r1 r2"),
        ("2L6x4x1/2 LLBB", "double angle", "minor", "h b t r1 r2 gap"),
        ("2L6x4x1/2 SLBB", "double angle", "major", "h b t r1 r2 gap"),
    ],
)
def test_shapes_and_their_dimensions(name, shape, symmetry, keys):
    one = tr.profile(name)
    assert (one.shape, one.symmetry, " ".join(one.dimensions)) == (shape, symmetry, keys)
    assert one.is_cold_formed == name.startswith("HSS")


@pytest.mark.parametrize(("name", "wall"), [("HSS6x6x1/4", 0.233), ("HSS11x7x1/4", 0.233), ("HSS6.1x0.4", 0.372)])
def test_an_hss_has_its_design_wall(name, wall):
    assert tr.profile(name).dimensions["t"] == approx(25.4 * wall)


def test_a_welded_section_is_three_rectangles():
    h, b, tw, tf = 600, 200, 8, 12
    one, web = tr.profile("I 600x200x8x12"), h - 2 * tf
    major, minor = (b * h**3 - (b - tw) * web**3) / 12, (2 * tf * b**3 + web * tw**3) / 12
    assert (one.I, one.Wel, one.Wpl) == approx((major, 2 * major / h, b * tf * (h - tf) + tw * web**2 / 4))
    assert (one.I_min, one.Wel_min, one.Wpl_min) == approx((minor, 2 * minor / b, tf * b**2 / 2 + web * tw**2 / 4))
    assert (one.Av, one.Av_min, one.J) == approx((web * tw, one.A - web * tw, (2 * b * tf**3 + web * tw**3) / 3))
    assert one.Iw == approx(tf * b**3 * (h - tf) ** 2 / 24, rel=2e-3)  # which leaves out the web


def test_thin_tubes():
    tube, box = tr.profile("CHS 1000.1x0.1"), tr.profile("RHS 2000.1x1000.1x0.1")
    assert tube.J == approx(2 * tube.I) == 2 * math.pi * 500**3 * 0.1
    assert (tube.Av, tube.Iw) == approx((2 * 1000 * 0.1, 0))
    assert (box.J, box.Av, box.Av_min) == approx((4 * (2000 * 1000) ** 2 * 0.1 / 6000, 400, 200), rel=1e-4)


def test_a_thin_channel_has_the_constants_of_its_midline():
    h, b, tw, tf = 200, 80, 0.01, 0.02
    one = channel("UPE", "", h + tf, b + tw / 2, tw, tf, r=0)
    from_web = 3 * b**2 * tf / (6 * b * tf + h * tw) + b**2 * tf / (2 * b * tf + h * tw)
    warping = tf * b**3 * h**2 / 12 * (3 * b * tf + 2 * h * tw) / (6 * b * tf + h * tw)
    assert (one.shear_centre, one.Iw, one.J) == approx((from_web, warping, (2 * b * tf**3 + h * tw**3) / 3), rel=1e-3)


def test_the_shear_areas_of_a_channel():
    one = tr.profile("UPN 200")
    assert (one.Av, one.Av_min) == approx((one.A - 2 * 75 * 11.5 + (8.5 + 11.5) * 11.5, 2 * 75 * 11.5))


def test_a_thin_angle_bends_about_its_diagonal():
    """Its root radius of 18 mm is nothing beside these legs."""
    b, t = 100_000, 10
    one = tr.profile(f"L {b}x{t}")
    assert (one.I_max, one.I_min, one.J) == approx((t * b**3 / 3, t * b**3 / 12, 2 * b * t**3 / 3), rel=1e-3)
    assert (one.Wpl_min, one.Wel_min) == approx((t * b**2 / 8**0.5, t * b**2 / 18**0.5), rel=1e-3)
    assert (one.shear_centre, one.Iw) == approx((b / 8**0.5, (b * t) ** 3 / 18), rel=1e-3)


@pytest.mark.parametrize("name", ["2L 100x100x10", "2L 150x75x9x12 LLBB", "2L 150x75x9x12 SLBB"])
def test_a_pair_is_the_figure_of_both_angles(name):
    pair = tr.profile(name)
    h, b, t, root, toe, gap = pair.dimensions.values()
    right = np.add([(0, 0, 0), (b, 0, 0), (b, t, toe), (t, t, root), (t, h, toe), (0, h, 0)], (gap / 2, 0, 0))
    figure = Figure(right.tolist(), (right * (-1, 1, 1))[::-1].tolist())
    symmetric, other = (figure.about(Y_AXIS), 2 * b * t), (figure.about(X_AXIS), 2 * h * t)
    (major, web), (minor, across) = (symmetric, other) if pair.symmetry == "major" else (other, symmetric)
    assert (pair.I, pair.Wel, pair.Wpl, pair.Av) == approx((*major, web))
    assert (pair.I_min, pair.Wel_min, pair.Wpl_min, pair.Av_min) == approx((*minor, across))
    assert (pair.A, pair.shear_centre) == approx((figure.A, figure.centroid.imag - t / 2))
    one = tr.profile(f"L {h}x{b}x{t}")
    assert (pair.J, pair.Iw) == (2 * one.J, 2 * one.Iw)
