"""Sweeps and calibration."""

import csv
import math

import numpy as np
import pytest
from pytest import approx

import trussrel as tr
from trussrel.study.parametric import sweep


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def margin(mean, cov=0.1):
    return tr.Formula(tr.Lognormal("R", mean, cov=cov) - tr.Lognormal("S", 1, cov=0.3))


def exact_beta(mean):
    return np.log(mean * math.sqrt(1.09 / 1.01)) / math.sqrt(math.log(1.09 * 1.01))


def test_common_random_numbers_make_curves_smooth(problems):
    study = tr.sweep(tr.ProblemFile(problems / "portal_3.toml"), {"beam": np.linspace(39, 41, 9)})
    means, betas = study.values("parameters.beam"), study.values()
    noise = np.std(betas - np.polyval(np.polyfit(means, betas, 2), means))
    assert (np.diff(betas) > 0).all() and noise < 0.5 * study.values("system.cov").mean() / 3.85


def test_a_failed_point_is_marked_and_the_others_go_on(command, problems, tmp_path):
    outputs = "--csv", tmp_path / "out.csv", "--plot", tmp_path / "out.png", "--json", "-"
    done = command("sweep", problems / "three_bar.toml", "--vary", "allowed=-0.2:0.2:2", "--vary", "load=5,4", *outputs)
    rows = done.json["rows"]
    assert [row["system"] is None for row in rows] == [True, True, False, False] and "above zero" in rows[0]["error"]
    table = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert table[0]["beta"] == "" and table[0]["error"] and float(table[2]["beta"]) == approx(0.34232, abs=1e-5)
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert {path.name for path in tmp_path.iterdir()} - {"cache"} == {"out.csv", "out.png"}  # matplotlib may add that


@pytest.mark.parametrize(
    "vary", ["alowed=1", "allowed=1:2", "allowed=1:2:1e9", "allowed=a", "allowed", "allowed=-1,-2"]
)
def test_a_bad_grid_is_refused(command, problems, vary):
    assert command("sweep", problems / "three_bar.toml", "--vary", vary).status == 2


@pytest.mark.parametrize("changes", [False, True])
def test_an_interrupted_sweep_resumes_unless_its_problem_has_changed(command, edited, tmp_path, monkeypatch, changes):
    compute, computed = sweep._row, []

    def interrupted_once(model, point, options):
        computed.append(point["load"])
        if len(computed) == 3:
            raise KeyboardInterrupt
        return compute(model, point, options)

    monkeypatch.setattr(sweep, "_row", interrupted_once)
    arguments = "sweep", edited("three_bar"), "--vary", "load=1,2,3,4", "--csv", tmp_path / "out.csv", "--json", "-"
    assert command(*arguments).status == 130 and not (tmp_path / "out.csv").exists()
    edited("three_bar", "A = 3", "A = 4" if changes else "A = 3")
    assert len(command(*arguments).json["rows"]) == 4 and computed[3:] == ([1, 2, 3, 4] if changes else [3, 4])


def test_calibration_against_closed_forms(command, problems):
    arguments = "calibrate", problems / "three_bar.toml", "--for", "allowed", "--between", 0.01, 5
    assert command(*arguments, "--beta", 1.5, "--json", "-").json["value"] == approx(0.270351, abs=1e-6)
    assert "both on one side" in command(*arguments, "--beta", 3).err
    found = tr.calibrate(margin, "mean", (1, 10), beta=3.8)
    assert exact_beta(found.value) == approx(3.8, abs=0.02) and 0.002 < found.error < 0.008


def test_calibration_by_another_estimate_gives_table_3(problems):
    model = tr.ProblemFile(problems / "oscillator.toml", zeta=0.05)
    found = tr.calibrate(model, "m", (3, 9), pf=1e-4, using="checks.yield.estimates.envelope", cov=0.1)
    assert found.value == approx(5.33, rel=0.04)
    with pytest.raises(tr.InputError, match='did you mean "envelope"'):
        tr.calibrate(model, "m", (3, 9), pf=1e-4, using="checks.yield.estimates.envelop", cov=0.1)


def test_a_jump_across_the_target_gives_no_value():
    with pytest.raises(tr.AnalysisError, match="jumps"):
        tr.calibrate(lambda a: tr.Formula(tr.Normal("Z", 2 + 2 * (a > 1), 1)), "a", (0, 3), beta=3)


def with_index(name, beta):
    return tr.Formula(tr.Normal(name, beta, 1), name=name)


@pytest.mark.parametrize(
    ("others", "between", "says"),
    [
        (lambda a: {"bolt": 2.5, "weld": 6}, (1, 5), r'the check "bolt" \(beta 2.500\) caps it'),
        (lambda a: {"bolt": 2.5}, (1, 2), r'the check "bolt" \(beta 2.500\) caps it'),
        (lambda a: {"bolt": 2.5}, (20, 30), r'the check "bolt" \(beta 2.500\) caps it'),
        (lambda a: {"bolt": 2.5 + a / 1000}, (1, 5), r'the check "bolt" \(beta 2.505\) caps it'),
        (
            lambda a: {"bolt": 3.1, "weld": 3.1, "pin": 7},
            (1, 5),
            r'checks "bolt" \S+ 3.100\) and "weld" \S+ 3.100\) cap',
        ),
        (lambda a: {"bolt": 8 - a}, (1, 7), r'"main" .* at the low end, and the check "bolt" .* at the high end'),
        (lambda a: {"bolt": 3.5}, (1, 2), "widen the range"),
        (lambda a: {"bolt": a + 0.5}, (1, 2), "widen the range"),
        (lambda a: {"bolt": 3.5}, (4, 5), "widen the range"),
    ],
)
def test_calibration_names_what_keeps_the_target_out_of_reach(others, between, says):
    def model(a):
        return [with_index(name, beta) for name, beta in ({"main": a} | others(a)).items()]

    with pytest.raises(tr.InputError, match=says) as refusal:
        tr.calibrate(model, "a", between, beta=3)
    assert ("widen" in str(refusal.value)) == ("widen" in says)


def test_one_check_is_calibrated_whatever_caps_the_system():
    def model(a):
        return [with_index("main", a), with_index("bolt", 2.5)]

    assert tr.calibrate(model, "a", (1, 5), beta=3, using="checks.main").value == approx(3)
    with pytest.raises(tr.InputError, match="widen the range"):
        tr.calibrate(model, "a", (1, 2), beta=3, using="checks.main")
    with pytest.raises(tr.InputError, match="a makes no difference"):
        tr.calibrate(model, "a", (1, 2), beta=2, using="checks.bolt")


def test_a_file_that_ends_early_is_not_taken_for_a_missed_target(command, problems, monkeypatch):
    def ends_early(*arguments):
        raise EOFError

    monkeypatch.setattr(sweep, "_row", ends_early)
    monkeypatch.delenv("TRUSSREL_DEBUG")
    done = command("sweep", problems / "three_bar.toml", "--vary", "load=1,2")
    assert done.status == 3 and "EOFError" in done.err


def test_integers_and_names_reach_the_model_as_they_are():
    def bundle(count, shape):
        area = sum(tr.profile(shape).A for _ in range(count))
        return tr.Formula(area - tr.Normal("S", 1000, 500))

    study = tr.sweep(bundle, {"count": np.arange(1, 3), "shape": ["CHS 50x10", tr.profile("CHS 60x10")]})
    areas = [count * math.pi * 10 * (d - 10) for count in (1, 2) for d in (50, 60)]
    assert study.values() == approx([(area - 1000) / 500 for area in areas])
    assert repr(study.rows[1]["parameters"]) == "{'count': 1, 'shape': 'CHS 60x10'}"
    assert study.label(study.rows[1]) == "count = 1, shape = CHS 60x10" and "CHS 60x10" in str(study)
    assert len(tr.sweep(bundle, {"count": 1, "shape": "IPE 200"}).rows) == 1


HANGER = """
parameters = { load = 200 }
variables.S = { dist = "normal", mean = "load", std = 50 }
structure = { kind = "truss", length_unit = "mm" }
nodes = { top = [0, 0], hook = [0, -1000] }
supports = { top = "pinned", hook = ["x"] }
sections.rod = { Profile = "IPE 80", E = 210, fy = 0.25 }
members.hanger = { nodes = ["top", "hook"], section = "rod" }
loads = [{ node = "hook", fy = "-S" }]
checks.collapse = { kind = "collapse" }
"""


def test_the_command_sweeps_the_profile_of_a_section(command, tmp_path):
    (path := tmp_path / "hanger.toml").write_text(HANGER)
    files = "--csv", tmp_path / "out.csv", "--plot", tmp_path / "out.svg"
    done = command("sweep", path, "--vary", "rod=chs50x10, CHS 60x10", "--vary", "load=100,200", *files)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert done.status == 0 and (rows[3]["rod"], rows[3]["load"]) == ("CHS 60x10", "200")
    betas = [(0.25 * math.pi * 10 * (d - 10) - load) / 50 for d in (50, 60) for load in (100, 200)]
    assert [float(row["beta"]) for row in rows] == approx(betas, abs=0.02)


@pytest.mark.parametrize(
    ("vary", "more", "says"),
    [
        ("rod=IPE 200,IPE 210", "", 'no profile "IPE 210"'),
        ("rd=IPE 200", "", 'no section with a profile "rd"'),
        ("load=IPE 200", "", "a profile goes with the name of a section"),
        ("rod=IPE 200", "A = 5, ", "sections.rod.A: would stay the same"),
    ],
)
def test_profiles_that_cannot_be_swept(command, tmp_path, vary, more, says):
    (path := tmp_path / "hanger.toml").write_text(HANGER.replace("E = 210", more + "E = 210"))
    done = command("sweep", path, "--vary", vary)
    assert done.status == 2 and says in done.err
