"""The index with each member taken out: against closed forms, and against models written without the member."""

import csv
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from models import agrees, random_frame, random_truss
from pytest import approx

import trussrel as tr
from trussrel.files.writing.journal import Journal
from trussrel.report.figures.style import new_axis, rendered
from trussrel.structures.assembly import Assembly
from trussrel.structures.damage.removal import Removal
from trussrel.study.parametric.robustness import estimate_of

S = tr.Normal("S", mean=100, std=20)
R = tr.Normal("R", mean=100, std=10, each="member")
BUNDLE = """
title = "<b>Wires</b>"
[parameters]
load = 100
[variables]
S = { dist = "normal", mean = "load", std = 20 }
[structure]
kind = "truss"
[nodes]
top = [0, 0]
hook = [0, -10]
[supports]
top = "pinned"
hook = ["x"]
[sections]
wire = { E = 1, A = 1, bundle = true }
[members]
thin = { nodes = ["top", "hook"], section = "wire", Nt = 40 }
"=mid" = { nodes = ["top", "hook"], section = "wire", Nt = 60 }
thick = { nodes = ["top", "hook"], section = "wire", Nt = 100 }
[[loads]]
node = "hook"
fy = "-S"
[checks.collapse]
kind = "collapse"
"""


def bundle(strength=R, **load):
    """Three wires with a quarter, a quarter and a half of the stiffness."""
    truss = tr.Truss()
    truss.add_node("top", 0, 0)
    truss.add_node("hook", 0, -10)
    truss.add_support("top")
    truss.add_support("hook", ["x"])
    for name, area in (("a", 1), ("b", 1), ("c", 2)):
        truss.add_member(name, "top", "hook", E=1000, A=area, Nt=strength, bundle=True)
    truss.add_load("hook", fy=-S, **load)
    return truss


def with_outrigger(**load):
    """An unloaded node on two more bars."""
    truss = bundle(80)
    truss.add_node("wall", 5, 0)
    truss.add_node("out", 5, -10)
    truss.add_support("wall")
    truss.add_member("hanger", "wall", "out", E=1000, A=1, Nt=80, Nc=80)
    truss.add_member("stay", "top", "out", E=1000, A=1, Nt=80, Nc=80)
    if load:
        truss.add_load(**load)
    return truss


def row_without(member, *checks, **options):
    """The intact structure is spared, as if it had been saved."""
    [row] = tr.robustness(tr.Problem(checks), member=member, saved={"intact": {}}, **options).rows
    assert row["error"] is None
    return row


def beta_without(member, *checks, **options):
    return row_without(member, *checks, **options)["system"]["beta"]


@pytest.fixture
def wires(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (path := tmp_path / "wires.toml").write_text(BUNDLE)
    return path


def test_copies_keep_their_correlation():
    strength = tr.Normal("R", mean=100, std=10, each="member", rho=0.5)
    row = row_without("b", tr.Collapse(bundle(strength)))
    assert agrees(estimate_of(row), tr.Estimate.from_beta(100 / math.sqrt(300 + 400)).pf)


@pytest.mark.parametrize(("member", "share"), [("a", 0.25), ("c", 0.5)])
def test_amplify_follows_each_sample_and_the_factors_of_cases(member, share):
    truss = bundle(150, case="live")
    truss.add_load("hook", fy=-1000, case="other")
    factor = 1.5 * (1 + 0.8 * share)
    found = beta_without(member, tr.Collapse(truss, cases={"live": 1.5, "other": 0}), amplify=1.8)
    assert found == approx((300 / factor - 100) / 20)


def test_amplify_sets_prestress_free():
    truss = bundle(100)
    truss.add_load(member="c", misfit=-0.2)  # 100 x 0.2 of tension in c, against the other two
    assert beta_without("c", tr.Collapse(truss), amplify=2) == approx(((200 - 20) / 1.5 - 100) / 20)


@pytest.mark.parametrize(("build", "seed"), [(random_frame, 1), (random_frame, 4), (random_truss, 2)])
def test_a_sudden_loss_overshoots_the_new_elastic_state_by_the_change(build, seed):
    model = build(seed) if build is random_frame else build(seed, dimensions=3)
    first, last = next(iter(model.members)), next(reversed(model.members))
    model.add_load(self_weight=0.01)
    model.add_load(member=[first, last], misfit=0.01)
    model.add_load(member=last, at=0.3, fy=-1, **({"mz": 0.7} if seed == 1 else {}))
    if seed != 1:
        model.out_of_plumb = tr.Truss(out_of_plumb=0.05).out_of_plumb
    model.add_load(next(iter(model.supports)), dy=-0.02)
    before, compared = Assembly(model).nominal.elastic_response[0], 0
    for name in (first, *list(model.members)[-4:]):
        if next((removal := Removal(model, name, ())).falls(), None) is None and not removal.dangling:
            slow, sudden = (Assembly(removal.damaged(factor)).nominal for factor in (1, 2))
            exists = ~slow.skeleton.is_loose
            wanted = 2 * slow.elastic_response[0] - before
            assert sudden.elastic_response[0][exists] == approx(wanted[exists], abs=1e-9 * abs(wanted).max())
            compared += 1
    assert compared >= 2


def test_a_lost_beam_leaves_its_load_and_its_own_variable_on_its_nodes():
    frame, q = tr.Frame(), tr.Normal("q", mean=10, std=2, each="member")
    for name, x in zip("ABCD", (0, 2, 8, 10), strict=True):
        frame.add_node(name, x, 0)
    frame.add_support("A", "fixed")
    frame.add_support("D", "fixed")
    frame.add_section("beam", Mp=110)
    frame.add_member("left", "A", "B", "beam")
    frame.add_member("middle", "B", "C", "beam")
    frame.add_member("right", "C", "D", Mp=1000)
    frame.add_load(section="beam", qy=-q)
    row = row_without("middle", tr.Collapse(frame))  # 110 - 2 q[left] - 6 q[middle]
    assert agrees(estimate_of(row), tr.Estimate.from_beta(30 / math.sqrt(160)).pf)


def test_a_determinate_truss_needs_every_member(problems):
    study = tr.robustness(tr.load(problems / "warren_23.toml"), cov=0.3)
    assert study.values("system.pf").tolist() == [1] * 23
    assert (study.values() == -math.inf).all()
    assert "Unstable without 23 of 23 members" in str(study)


def test_a_tripod_on_two_legs_is_not_taken_for_a_plane_truss():
    truss = tr.Truss()
    truss.add_node("top", 0, 0, 1)
    for name, x, y in (("a", -1, 0), ("b", 1, 0), ("c", 0, 1)):
        truss.add_node(name, x, y, 0)
        truss.add_support(name)
        truss.add_member(name, name, "top", Nt=100, Nc=100)
    truss.add_load("top", fz=-S)
    assert row_without("c", tr.Collapse(truss))["unstable"] == {"kind": "node", "name": "top"}


@pytest.mark.parametrize(
    ("load", "amplify"), [({"self_weight": 0.1}, 2), ({"member": "hanger", "misfit": 1, "case": "fit"}, 1)]
)
def test_what_dangles_without_a_load_is_no_collapse(load, amplify):
    check = tr.Collapse(with_outrigger(**load), cases=load.get("case"))
    row = row_without("hanger", check, amplify=amplify)
    assert (row["dangling"], row["warnings"]) == (["stay"], [])
    assert row["system"]["beta"] == approx((240 - 100 - 4 * ("self_weight" in load)) / 20)  # the wires weigh 4


@pytest.mark.parametrize(
    ("load", "kind", "name"),
    [({"node": "out", "fy": -1}, "node", "out"), ({"member": "stay", "qy": -1}, "member", "stay")],
)
def test_what_dangles_with_a_load_is_one(load, kind, name):
    truss = with_outrigger(**load, case="sign")
    row = row_without("hanger", tr.Collapse(truss))
    assert (row["system"]["pf"], row["unstable"]) == (1, {"kind": kind, "name": name})
    assert beta_without("hanger", tr.Collapse(truss, cases=[])) == approx(7)


def test_a_watched_node_must_be_held_unless_its_check_is_outside_the_system():
    truss = with_outrigger()
    assert row_without("hanger", tr.Displacement(truss, "out", "y", 1))["system"]["pf"] == 1
    checks = tr.Collapse(truss, target=9), tr.Displacement(truss, "hook", "y", 0.3, system=False, name="sag")
    study = tr.robustness(tr.Problem(checks), member="hanger", cov=0.2)
    assert study.values().tolist() == approx([7])
    assert study.intact["checks"]["collapse"]["met"] is False
    assert study.to_dict()["left_out"] == ["sag"]
    assert "The targets of collapse are for the intact structure" in str(study)


def test_a_drift_from_a_support_that_is_left_alone():
    truss = with_outrigger()
    drift = tr.Displacement(truss, "hook", "y", 0.4, relative_to="wall")  # S / 400
    assert beta_without("hanger", drift) == approx(3, abs=0.02)


def test_a_lost_member_has_no_force_and_its_formula_still_fails_by_collapse():
    truss = bundle(80)
    assert beta_without("c", tr.Formula(70 - tr.axial("c"), structure=truss)) == approx(3)
    both = tr.Formula(70 - tr.axial("a") - tr.axial("c"), structure=truss)
    assert beta_without("c", both) == approx(2, abs=0.02)


def test_rods_that_go_slack():
    truss = bundle(80)
    truss.add_node("side", 5, -10)
    truss.add_node("wall", 10, -10)
    truss.add_support("side", ["y"])
    truss.add_support("wall")
    truss.add_member("left", "hook", "side", E=1, A=1, Nt=200, Nc=0)
    truss.add_member("right", "side", "wall", E=1, A=1, Nt=200, Nc=0)
    truss.add_load("side", fx=S)
    assert row_without("left", tr.Collapse(truss), cov=0.2)["unstable"] == {"kind": "slack", "name": "right"}
    with pytest.raises(tr.InputError, match=r"members\.left: may go slack"):
        tr.robustness(tr.Collapse(truss), amplify=2)


def test_a_tie_that_becomes_a_strut_is_the_only_new_doubt():
    truss = tr.Truss()
    for name, x, y in (("tip", 0, 0), ("up", 0, 1), ("slant", -1, 1), ("side", -1, 0.3)):
        truss.add_node(name, x, y)
        if name != "tip":
            truss.add_support(name)
            truss.add_member(name, name, "tip", E=1e6, A=1, Nt=300)
    truss.add_load("tip", fx=0.4 * S, fy=-S)
    [warning] = tr.robustness(tr.Collapse(truss), member="up").warnings
    assert warning.startswith("without up: compressed members") and ": side;" in warning


def test_a_failed_row_has_no_number_and_comes_last(monkeypatch):
    assess = tr.Collapse.assess

    def failing(check, state, run):
        if "a" not in check.structure.members:
            raise tr.AnalysisError("no luck")
        return assess(check, state, run)

    monkeypatch.setattr(tr.Collapse, "assess", failing)
    study = tr.robustness(tr.Collapse(bundle(80)), member=["a", "b"])
    assert [(row["name"], row["system"] is None) for row in study.rows] == [("b", False), ("a", True)]
    assert study.warnings == ["without a: checks.collapse: no luck"]
    assert "FAILED without a" in str(study)
    assert b"analysis failed" in rendered(tr.plot.robustness(study, new_axis(4, 3)), "svg")


def test_workers_give_the_same_rows(wires):
    class Pickling(ThreadPoolExecutor):
        def submit(self, *call):
            return super().submit(*pickle.loads(pickle.dumps(call)))

    problem = tr.load(wires)
    with Pickling(1) as executor:
        assert tr.robustness(problem, member="thin", executor=executor).values().tolist() == approx([3])
    assert problem == tr.load(wires)


def test_the_command_and_its_files(command, wires):
    table, report = wires.with_suffix(".csv"), wires.with_suffix(".html")
    found = command("robustness", wires, "--set", "load=80", "--json", "-", "--csv", table, "--report", report).json
    assert found["intact"]["system"]["beta"] == approx(6)
    assert [row["name"] for row in found["rows"]] == ["thick", "=mid", "thin"]
    assert [row["system"]["beta"] for row in found["rows"]] == approx([1, 3, 4])
    assert found["warnings"] == []
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["member"] for row in rows] == ["", "thick", "'=mid", "thin"]
    assert np.array([row["beta"] for row in rows], float) == approx([6, 1, 3, 4])
    assert "thick: 1.00" in report.read_text() and "<b>Wires" not in report.read_text()
    assert not list(wires.parent.glob("*.partial"))


def test_it_goes_on_after_an_interruption(command, wires, monkeypatch):
    save, saved = Journal.__setitem__, []

    def interrupting(journal, key, row):
        save(journal, key, row)
        saved.append(key)
        if len(saved) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(Journal, "__setitem__", interrupting)
    assert command("robustness", wires, "--member", "thin,thick").status == 130
    assert "resuming" not in command("robustness", wires, "--member", "thin", "--amplify", 2).err
    done = command("robustness", wires, "--member", "thin", "--member", "thick")
    assert "resuming with 2" in done.err and len(saved) == 5
    assert "0.000, without thick." in done.out


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("three_bar", ["--member", "9"], 'three_bar.toml: --member: no member "9"'),
        ("three_bar", ["--amplify", "0.5"], "--amplify: must be at least 1"),
        ("three_bar", ["--report", "a.pdf"], "--report: is HTML"),
        ("portal_margins", [], "structure: there is no structure"),
        ("shaken_frame", [], "shakes the intact structure"),
    ],
)
def test_refusals(command, problems, wires, name, arguments, words):
    done = command("robustness", problems / f"{name}.toml", *arguments)
    assert done.status == 2 and words in done.err, done.err


def test_amplify_needs_stiffnesses_and_the_system_a_structural_check(command, wires):
    wires.write_text(BUNDLE.replace("E = 1, ", ""))
    assert "members.thin.E: is missing" in command("robustness", wires, "--amplify", 2).err
    wires.write_text(BUNDLE + "system = false")
    assert "checks: none in the system" in command("robustness", wires).err
