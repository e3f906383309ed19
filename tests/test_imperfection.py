"""A tilt whose sense is unknown, a known one that helps, and warnings that are judged at the design point."""

from math import pi

import pytest
from pytest import approx

import trussrel as tr

SLOPE, HEIGHT, WEIGHT = 0.01, 4.0, 200.0


def post(wind=None, strength=None, **options):
    """Its foot has the moment HEIGHT * (wind + slope * WEIGHT)."""
    frame = tr.Frame(**options)
    frame.add_node("foot", 0, 0)
    frame.add_node("head", 0, HEIGHT)
    frame.add_support("foot", "fixed")
    frame.add_member("post", "foot", "head", E=2e8, A=0.01, I=1e-2, Mp=strength or 80)
    frame.add_load("head", fy=-WEIGHT)
    frame.add_load("head", fx=tr.Normal("W", 10, std=2) if wind is None else wind, case="east")
    frame.add_load("head", fx=-tr.Normal("V", 12, std=2), case="west")
    return frame


def test_each_check_gets_the_sense_that_is_worst_for_it():
    frame = post(imperfection=SLOPE)
    checks = [
        tr.Collapse(frame, cases="east", name="east"),
        tr.FirstYield(frame, cases="west", name="west"),
        tr.Formula("14 - abs(reaction('foot', 'x'))", structure=frame, cases="west", name="shear"),
        tr.Displacement(frame, "head", "x", 16 * HEIGHT**3 / 6e6, cases="east", name="sway"),
    ]
    result = tr.analyze(*checks)
    assert result.tilts == {"east": "+x", "west": "-x", "shear": "-x", "sway": "+x"}
    assert {name: mode.beta for name, mode in result.governing.items()} == approx(
        {"east": 4, "west": 3, "shear": 0, "sway": 2}, abs=1e-4
    )
    assert not result.warnings and result.to_dict()["checks"]["west"]["tilt"] == "-x"
    at_means = {state.checks: state.reactions["foot"]["x"] for state in result.forces if state.point == "means"}
    assert at_means == approx({("east", "sway"): -12, ("west", "shear"): 14})


def test_the_analyses_at_the_means_take_the_worst_sense():
    frame = post(imperfection=SLOPE)
    path = tr.push(frame, cases="west")
    assert path.tilt == "-x" and path.collapse_factor == approx(20 / 14) == tr.collapse_factor(frame, cases="west")
    assert tr.holonomic(frame, cases="east").reactions["foot"]["x"] == approx(-12)
    assert tr.allowable_load_factor(frame, "head", "x", 7 * HEIGHT**3 / 6e6, cases="west") == approx(0.5)


def test_in_space_it_leans_along_x_or_y():
    truss = tr.Truss(imperfection=SLOPE)
    truss.add_node("top", 0, 0, 4)
    for name, point, strength in (("leg", (0, 0, 0), 1e4), ("x", (3, 0, 4), 50), ("y", (0, 3, 4), 20)):
        truss.add_node(name, *point)
        truss.add_support(name)
        truss.add_member(name, name, "top", E=2e8, A=1e-2, Nt=strength, Nc=2 * strength)
    truss.add_load("top", fz=-tr.Normal("P", 1400, std=200))
    result = tr.analyze(tr.Collapse(truss))
    assert result.tilts == {"collapse": "-y"} and result.beta == approx(3)


def test_a_design_keeps_to_the_worst_sense():
    def model(strength):
        frame = post(strength=strength, imperfection=SLOPE)
        return tr.Problem([tr.Collapse(frame, cases="west")], structure=frame, parameters={"strength": strength})

    design = tr.design(model, vary={"strength": (40, 200)}, start={"strength": 100}, minimize="strength", beta=3)
    assert design.parameters["strength"] == approx(80, rel=0.005)


def test_a_sudden_loss_sets_free_what_the_tilt_caused():
    def braced(**options):
        truss = tr.Truss(**options)
        for name, point in {"a": (0, 0), "b": (3, 0), "c": (-3, 0), "top": (0, 4)}.items():
            truss.add_node(name, *point)
        for name in "abc":
            truss.add_support(name)
            truss.add_member(name, name, "top", E=2e8, A=1e-3, Nt=40, Nc=400 if name == "a" else 100)
        truss.add_load("top", fx=tr.Normal("W", 5, std=5), fy=-100)
        problem = tr.Problem([tr.Collapse(truss)], structure=truss)
        return tr.robustness(problem, member="b", amplify=2).rows[0]["system"]["beta"]

    assert braced(imperfection=0.02) == approx(min(braced(out_of_plumb=0.02), braced(out_of_plumb=-0.02)), abs=0.01)


@pytest.mark.parametrize("order", [1, 2])
def test_a_known_tilt_warns_only_where_it_helps(order):
    frame = post(out_of_plumb=SLOPE, order=order)
    [warning] = tr.analyze(tr.Collapse(frame, cases="east", name="east"), tr.Collapse(frame, cases="west")).warnings
    assert warning.startswith("checks.collapse: structure.out_of_plumb helps") and "imperfection" in warning
    assert float(warning.partition("about ")[2][:4]) == approx(2, rel=0.25)
    assert "imperfection" in tr.push(frame, cases="west").warnings[0] and not tr.push(frame, cases="east").warnings


def test_what_cannot_take_an_imperfection_says_so():
    with pytest.raises(tr.InputError, match="imperfection: takes one slope"):
        tr.Frame(imperfection=[0.01, 0.01])
    with pytest.raises(tr.InputError, match="imperfection: is a slope"):
        tr.Frame(imperfection=200)
    frame = post(imperfection=SLOPE)
    frame.add_mass("head", 20)
    assert tr.natural_modes(frame, 1)[0].frequency == approx((6e6 / HEIGHT**3 / 20) ** 0.5 / 2 / pi)
    with pytest.raises(tr.InputError, match="give the structure out_of_plumb"):
        tr.Ground("quake", frame, psd=0.01, duration=10, damping=0.05, direction="x")


def test_every_command_and_the_report_take_it(command, edited, tmp_path):
    path = edited("sway_frame", "out_of_plumb", "imperfection")
    assert "in the sense that is worst for each check" in command("check", path).out
    assert "The imperfection leans towards +x." in command("push", path, "--at", 1).out
    done = command("run", path, "--cov", 0.1, "--report", tmp_path / "report.html")
    assert done.status == 0 and "which leans towards +x" in (tmp_path / "report.html").read_text(encoding="utf-8")


def cantilever(critical):
    """Its weight is 100 at the means, and it yields when that is 150. `critical` is the factor there."""
    frame, weight = tr.Frame(), tr.Normal("G", 100, std=15)
    frame.add_node("foot", 0, 0)
    frame.add_node("head", 0, 1)
    frame.add_support("foot", "fixed")
    frame.add_member("post", "foot", "head", E=1, A=1e9, I=critical * 150 * 4 / pi**2, Mp=15)
    frame.add_load("head", fx=0.1 * weight, fy=-weight)
    return frame


@pytest.mark.parametrize(
    ("check", "critical", "warns"),
    [(tr.Collapse, 14, True), (tr.Collapse, 16, False), (tr.FirstYield, 9, True), (tr.FirstYield, 11, False)],
)
def test_first_order_is_judged_at_the_design_point(check, critical, warns):
    result = tr.analyze(check(cantilever(critical)))
    assert next(iter(result.checks.values())).critical_factor == approx(1.5 * critical)
    assert [f"at {critical} times the loads of the design point" in text for text in result.warnings] == [True] * warns


def test_push_judges_first_order_at_its_collapse_load():
    assert "at 14 times its collapse load" in tr.push(cantilever(14)).warnings[0]
    assert not tr.push(cantilever(16)).warnings


def test_a_tie_that_is_a_strut_only_at_the_design_point_needs_a_buckling_load():
    truss = tr.Truss()
    for name, y, held in (("a", 0, "pinned"), ("b", 4, ["x"])):
        truss.add_node(name, 0, y)
        truss.add_support(name, held)
    truss.add_member("tie", "a", "b", E=2e8, A=1e-3, Nt=150)
    truss.add_load("b", fy=100 - tr.Lognormal("uplift", 20, cov=1.0))
    problem = tr.Problem([tr.Collapse(truss)], structure=truss)
    assert not problem.check().warnings and "when they buckle: tie" in problem.analyze().warnings[0]
