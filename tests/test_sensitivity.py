"""The derivatives of the system index against closed forms, and against differences of whole runs."""

import math
import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import trussrel as tr

TWO_BARS = """
[parameters]
area = 1.0
rise = 3.0
idle = 2.0
[variables]
R = { dist = "normal", mean = 100, std = 10 }
P = { dist = "normal", mean = 80, std = 12 }
[structure]
kind = "truss"
[nodes]
a = [0, 0]
b = [8, 0]
c = [4, "rise"]
[supports]
a = "pinned"
b = "pinned"
[members]
left = { nodes = ["a", "c"], E = 1e6, A = "area", fy = "R" }
right = { nodes = ["b", "c"], E = 1e6, A = "2 * area", fy = "R" }
[[loads]]
node = "c"
fy = "P"
"""
CHECKS = {
    "collapse": '[checks.a]\nkind = "collapse"',
    "first yield": '[checks.a]\nkind = "first-yield"',
    "a formula": '[checks.a]\nkind = "formula"\ng = "1.5 * area * R - axial(\'right\')"',
    "a mechanism that two share": '[checks.a]\nkind = "collapse"\n'
    '[checks.b]\nkind = "displacement"\nnode = "c"\ndirection = "y"\nlimit = 10',
}


def slope(function, at):
    return (function(at * (1 + 1e-6)) - function(at * (1 - 1e-6))) / (2e-6 * at)


def two_bar_index(area=1.0, rise=3.0, mean=80.0, std=12.0):
    share = math.hypot(4, rise) / (2 * rise)
    return (100 * area - share * mean) / math.hypot(10 * area, share * std)


@pytest.mark.parametrize("checks", CHECKS.values(), ids=CHECKS)
def test_a_structure_by_its_sizes_its_shape_and_its_loads(checks, tmp_path):
    (path := tmp_path / "bars.toml").write_text(TWO_BARS + checks)
    found = tr.load(path).analyze(sensitivity=True, cov=0.04).sensitivity
    pairs = [
        (found.parameters["area"], slope(lambda x: two_bar_index(area=x), 1.0)),
        (found.parameters["rise"], slope(lambda x: two_bar_index(rise=x), 3.0)),
        (found.variables["P"]["mean"], slope(lambda x: two_bar_index(mean=x), 80.0)),
    ]
    assert [own for own, _ in pairs] == approx([wanted for _, wanted in pairs], rel=0.03)
    error = found.errors["variables"]["P"]["std"]
    assert found.variables["P"]["std"] == approx(slope(lambda x: two_bar_index(std=x), 12.0), abs=4 * error)
    assert found.parameters["idle"] == 0 and found.volumes == approx({"area": 15, "rise": 1.8}, rel=1e-4)


def test_correlated_lognormals_keep_their_family_and_their_correlation():
    def index(moments):
        (mean_r, std_r), (mean_s, std_s) = moments
        spreads = np.log1p(np.array([std_r / mean_r, std_s / mean_s]) ** 2)
        shared = math.log1p(0.4 * std_r * std_s / (mean_r * mean_s))
        return (math.log(mean_r / mean_s) - spreads[0] / 2 + spreads[1] / 2) / math.sqrt(spreads.sum() - 2 * shared)

    moments = np.array([[6.0, 3.0], [1.0, 0.8]])
    R, S = (tr.Lognormal(name, *own) for name, own in zip("RS", moments, strict=True))
    found = tr.analyze(tr.Formula(R - S), correlations={(R, S): 0.4}, sensitivity=True).sensitivity
    for (row, column), _ in np.ndenumerate(moments):
        step = np.zeros((2, 2))
        step[row, column] = 1e-6
        name, moment = "RS"[row], ("mean", "std")[column]
        wanted = (index(moments + step) - index(moments - step)) / 2e-6
        assert found.variables[name][moment] == approx(
            wanted, abs=4 * found.errors["variables"][name][moment] + 0.01 * abs(wanted)
        )


def test_the_errors_of_a_series_system_are_honest():
    X, Y = tr.Normal("X", 0, 1), tr.Normal("Y", 0, 1)
    checks = tr.Formula(1.5 - X), tr.Formula(1.8 - Y * abs(Y) ** 0.0001)
    beta = stats.norm.ppf(stats.norm.cdf(1.5) * stats.norm.cdf(1.8))
    wanted = -stats.norm.pdf(1.5) * stats.norm.cdf(1.8) / stats.norm.pdf(beta)
    runs = [tr.analyze(*checks, sensitivity=True, cov=0.05, seed=seed).sensitivity for seed in range(12)]
    misses = [(run.variables["X"]["mean"] - wanted) / run.errors["variables"]["X"]["mean"] for run in runs]
    assert math.sqrt(np.mean(np.square(misses))) < 1.4


def test_what_has_no_surface_is_refused():
    life = tr.LoadSequence(tr.Lognormal("R", 5, cov=0.15), tr.Lognormal("S", 1, cov=0.4), 10)
    with pytest.raises(tr.InputError, match="no failure surface"):
        tr.analyze(life, sensitivity=True)


@pytest.mark.parametrize(
    "section",
    ['A = "area - 0.01 * age", fy = "R"', 'Nt = "(area - 0.01 * age) * R", Nc = "area * R"'],
    ids=["with a volume", "without"],
)
def test_only_sizes_are_ranked_to_strengthen(section, tmp_path):
    text = TWO_BARS.replace('E = 1e6, A = "area", fy = "R"', section).replace("idle = 2.0", "age = 20\nload = 80")
    (path := tmp_path / "bars.toml").write_text(text.replace("mean = 80", 'mean = "load"') + CHECKS["collapse"])
    result = tr.load(path).analyze(sensitivity=True, cov=0.1)
    tables = str(result).partition("What to strengthen")[2].split("The other parameters")
    ranked, others = (set(re.findall(r"^  (area|age|load|rise) ", table, re.M)) for table in tables)
    assert result.sensitivity.sizes == ["area"] and result.sensitivity.parameters["age"] < 0
    assert ranked == {"area"} and others == {"age", "load", "rise"}


def test_a_formula_has_no_sizes_to_strengthen(tmp_path):
    text = TWO_BARS.partition("[structure]")[0] + '[checks.a]\nkind = "formula"\ng = "area * R - P"'
    (path := tmp_path / "margin.toml").write_text(text)
    said = str(tr.load(path).analyze(sensitivity=True, cov=0.1))
    assert "What to strengthen" not in said and "The parameters" in said
