"""Parameters that follow from others."""

import math
import pickle

import pytest
from pytest import approx

import trussrel as tr
from trussrel.cli.studies import open_journal

CHAIN = 'strength = "10 * area"\narea = "side^2"\nside = 3'  # beta = (10 side^2 - 50) / 10


@pytest.fixture
def problem(tmp_path):
    def write(parameters=CHAIN):
        path = tmp_path / "bar.toml"
        variables = '[variables]\nS = { dist = "normal", mean = 50, std = 10 }'
        checks = '[checks.g]\nkind = "formula"\ng = "strength - S"'
        path.write_text(f"[parameters]\n{parameters}\n{variables}\n{checks}")
        return path

    return write


def test_they_follow_in_any_order(problem):
    read = tr.load(problem())
    assert list(read.parameters.items()) == [("strength", 90), ("area", 9), ("side", 3)]
    assert (read.changed, read.warnings) == ({}, ())


def test_overrides_are_followed_and_replace_formulas(problem):
    model = pickle.loads(pickle.dumps(tr.ProblemFile(problem(), side=4)))
    assert model.parameters == model().parameters == {"strength": 160, "area": 16, "side": 4}
    assert model.parameter_values(side=5) == model(side=5).parameters == {"strength": 250, "area": 25, "side": 5}
    assert model(area=2).parameters == {"strength": 20, "area": 2, "side": 4}
    assert model(area=2).changed == {"area": 9, "side": 3}
    assert model().changed == {"side": 3}
    with pytest.raises(tr.InputError, match=r'bar\.toml: parameters: no parameter "sides"'):
        model.parameter_values(sides=1)


def test_every_command_follows_them(problem, command, tmp_path):
    path = problem()
    assert command("run", path, "--set", "side=2.5", "--json", "-").json["system"]["beta"] == pytest.approx(1.25)
    swept = command("sweep", path, "--vary", "side=2,3", "--csv", tmp_path / "rows.csv", "--json", "-").json
    assert [row["parameters"]["area"] for row in swept["rows"]] == [4, 9]
    assert [row["system"]["beta"] for row in swept["rows"]] == pytest.approx([-1, 4])
    for name, value in [("side", 8**0.5), ("area", 8)]:
        found = command("calibrate", path, "--for", name, "--between", 2, 9, "--beta", 3, "--json", "-").json
        assert (found["value"], found["parameters"]["strength"]) == pytest.approx((value, 80))
        assert found["warnings"] == []


def test_a_sweep_is_not_resumed_once_a_formula_is_overridden_with_its_own_value(problem, tmp_path):
    def journal(**overrides):
        return open_journal(tr.ProblemFile(problem(), **overrides), (), tmp_path / "rows.csv")

    journal()["a point"] = {"error": None}
    assert (len(journal()), len(journal(area=9))) == (1, 0)


def test_what_changes_nothing_draws_a_warning(problem):
    spare = tr.load(problem(f'{CHAIN}\nspare = "2 * other"\nother = 1'))
    assert spare.warnings == ("parameters.spare: is used nowhere", "parameters.other: is used nowhere")
    (warning,) = tr.load(problem(), side=4, strength=70).warnings
    assert warning == "parameters.side: has no effect, since the formula of strength is overridden"
    assert "in radians" in tr.load(problem('strength = "sin(30)"')).warnings[0]


def test_exponents_and_functions_are_no_names(problem):
    read = tr.load(problem('e = "2e-3"\nmax = "max(e, 1.e1)"\ne1 = "max"\nstrength = "e1"'))
    assert read.parameters["strength"] == 10


@pytest.mark.parametrize(
    ("parameters", "says"),
    [
        ('strength = "a"\na = "b"\nb = "strength"', 'strength: .* circle "strength -> a -> b -> strength"; give one'),
        ('strength = "strength + 1"', 'strength: .* circle "strength -> strength"'),
        ('strength = "2 * aera"\narea = 1', r'strength: no parameter "aera" \(did you mean "area"'),
        ('strength = "2 * S"', 'strength: "S" is random'),
        ('strength = "2 *"', "strength: found the end"),
        ('strength = ""', "strength: found the end"),
        ("strength = [1]", "strength: must be a finite number"),
    ],
)
def test_a_bad_formula_is_refused_by_its_key(problem, parameters, says):
    with pytest.raises(tr.InputError, match=rf"bar\.toml: parameters\.{says}"):
        tr.load(problem(parameters))


def test_a_formula_that_fails_at_some_value_is_named(problem, command):
    done = command("run", problem('strength = "sqrt(side)"\nside = 4'), "--set", "side=-1")
    assert done.status == 2
    assert "bar.toml: parameters.strength: " in done.err


RATIO = """
[parameters]
a = 0.5
gamma = 2.5
[variables]
R = { dist = "lognormal", mean = "gamma", cov = 0.1 }
G = { dist = "normal", mean = "1 - a", cov = 0.1 }
Q = { dist = "lognormal", mean = "a", cov = 0.3 }
[checks.g]
kind = "formula"
g = "R - G - Q"
[calibration]
beta = 3
factors = { gamma = [1, 5] }
ratio = "a"
situations.all.ends = { a = [0, 0.5, 1] }
"""


def without_dead_load(gamma):
    """R / Q is lognormal."""
    variances = math.log1p(0.1**2), math.log1p(0.3**2)
    return (math.log(gamma) - variances[0] / 2 + variances[1] / 2) / math.sqrt(sum(variances))


def test_a_load_ratio_runs_from_0_to_1(command, tmp_path):
    (path := tmp_path / "ratio.toml").write_text(RATIO)
    done = command("run", path, "--set", "a=1", "--json", "-")
    assert done.json["system"]["beta"] == approx(without_dead_load(2.5), abs=0.02) and not done.err
    rows = command("sweep", path, "--vary", "a=0:1:3", "--json", "-").json["rows"]
    assert [row["error"] for row in rows] == [None] * 3 and rows[2]["system"] == done.json["system"]
    found = command("calibrate-code", path, "--json", "-").json
    assert found["situations"][2]["beta"] == approx(without_dead_load(found["factors"]["gamma"]), abs=1e-3)


@pytest.mark.parametrize(
    "load",
    [
        'dist = "gumbel", value = "1 - a", fractile = 0.98, cov = 0.3',
        'dist = "weibull", median = "1 - a", cov = 0.3',
        'dist = "gamma", mean = "1 - a", std = "0.3 * (1 - a)"',
        'dist = "normal", mean = "1 - a", cov = 0.1, lower = 0',
        'dist = "Exponential", value = "1 - a", fractile = 0.9',
        'dist = "gumbel", loc = "0.9 * (1 - a)", scale = "0.2 * (1 - a)"',
        'preset = "dead", value = "1 - a"',
    ],
)
def test_a_load_of_any_kind_may_vanish(tmp_path, load):
    (path := tmp_path / "ratio.toml").write_text(RATIO.replace('dist = "normal", mean = "1 - a", cov = 0.1', load))
    result = tr.load(path, a=1).analyze()
    assert result.modes[0].beta == approx(without_dead_load(2.5), abs=1e-3)
    tr.write_report(result, tmp_path / "report.html")


def test_a_mean_that_is_typed_as_0_has_no_cov(tmp_path):
    (path := tmp_path / "ratio.toml").write_text(RATIO.replace('"1 - a"', "0"))
    with pytest.raises(tr.InputError, match="says nothing about a mean of zero"):
        tr.load(path)
