"""Models that are probably not what was meant draw a warning in every command, and sound ones draw none."""

import pytest
from pytest import approx

import trussrel as tr
from trussrel.errors import NoHit
from trussrel.report.text.studies.robustness import outcome

TRUSS = """
[parameters]
P = 60
[variables]
k = { dist = "normal", mean = 1, cov = 0.2 }
[structure]
kind = "truss"
[nodes]
a = [0, 0]
b = [8, 0]
c = [4, 3]
[supports]
a = "pinned"
b = ["y"]
[sections]
bar = { E = 2.1e8, A = 0.001, Nt = 300, Nc = 100 }
[members]
tie = { nodes = ["a", "b"], section = "bar" }
r1 = { nodes = ["a", "c"], section = "bar" }
r2 = { nodes = ["c", "b"], section = "bar" }
[[loads]]
node = "c"
fy = "-P * k"
[checks.collapse]
kind = "collapse"
"""
AGAIN = 'again = { nodes = ["c", "a"], section = "bar" }\n[[loads]]'
HELD_BY_TWO = 'p = { nodes = ["d", "a"], section = "bar" }\nq = { nodes = ["d", "b"], section = "bar" }\n[[loads]]'
POST = 'post = { nodes = ["d", "c"], section = "bar" }\n[[loads]]'
COMMANDS = [
    ["check"],
    ["push"],
    ["run"],
    ["sweep", "--vary", "P=50,60"],
    ["calibrate", "--for", "P", "--between", 30, 400, "--beta", 3],
]


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))

    def write(*pairs):
        text = TRUSS
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "model.toml").write_text(text)
        return tmp_path / "model.toml"

    return write


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        (("[supports]", "spare = [9, 9]\n[supports]"), "no member uses: spare; remove"),
        (("[supports]", "d = [4, 3.00001]\n[supports]", "[[loads]]", HELD_BY_TWO), "not joined: c and d; use one"),
        (("[supports]", 'd = [4, 0]\n[supports]\nd = ["x"]', "[[loads]]", POST), "d on tie; split"),
        (("[[loads]]", AGAIN), "r1, again; remove one, or set bundle"),
        ((", Nc = 100", ""), "when they buckle: r1, r2; give"),
        (("[[loads]]", "[masses]\nb = 2\nc = 2\n[[loads]]", "fy =", "fx ="), "masses with no weight: node c; add"),
    ],
)
def test_each_is_named_with_a_remedy_in_every_command(command, model, changes, says):
    for name, *options in COMMANDS:
        done = command(name, model(*changes), *options)
        assert done.status == 0 and says in done.err and done.err.count("warning") == 1, name


@pytest.mark.parametrize(
    "changes",
    [
        (),
        ("[[loads]]", AGAIN.replace(" }", ", bundle = true }")),
        (", Nc = 100", "", '"-P * k"', '"P * k"', 'b = ["y"]', 'b = "pinned"'),  # all in tension
        (", Nc = 100", ", I = 1"),  # too stocky to buckle
        ("[[loads]]", "[masses]\nc = 2\n[[loads]]"),
    ],
)
def test_sound_models_draw_none(command, model, changes):
    assert command("check", model(*changes)).err == ""


def test_a_load_of_either_sign_may_buckle_a_strut(command, model):
    assert "tie, r1, r2" in command("check", model(", Nc = 100", "", "mean = 1, cov", "mean = 0, std")).err


def test_an_unused_node_changes_nothing_but_cannot_be_loaded(command, model):
    spare = "[supports]", "spare = [9, 9]\n[supports]"
    result = command("push", model(*spare), "--json", "-").json
    assert result["collapse_factor"] == approx(2) and result["state"]["displacements"]["spare"]["x"] is None
    done = command("run", model(*spare, 'node = "c"', 'node = "spare"'))
    assert done.status == 2 and 'loads[1].fy: the structure is unstable: no member ends at node "spare"' in done.err


def portal(place, force, moment, up):
    frame = tr.Frame()
    for name, point in zip("abcd", [(0, 0), (0, 4), (6, 5), (6, 0)], strict=True):
        frame.add_node(name, *place(*point))
    for name in ("ab", "bc", "dc"):
        frame.add_member(name, *name, E=2e8, A=0.01, I=2e-4, Mp=tr.Normal("M", 100, 10))
    frame.add_support("a", "fixed")
    frame.add_support("d", [up, "rx", "ry", "rz"])
    frame.add_load("b", **{force: tr.Normal("H", 10, 3)}, **moment)
    frame.add_load(member="bc", **{f"q{up}": -8})
    return frame


@pytest.mark.parametrize(
    ("place", "across", "up", "about", "sign"),
    [(lambda x, y: (x, 7, y), "x", "z", "y", -1), (lambda x, y: (0, x, y), "y", "z", "x", 1)],
)
def test_a_frame_in_any_coordinate_plane_runs_in_its_own_axes(tmp_path, place, across, up, about, sign):
    plain, other = (
        portal(lambda *xy: xy, "fx", {"mz": 9}, "y"),
        portal(place, f"f{across}", {f"m{about}": 9 * sign}, up),
    )
    wanted, found = tr.push(plain), tr.push(other)
    assert found.collapse_factor == approx(wanted.collapse_factor)
    own, theirs = found.state.displacements["b"], wanted.state.displacements["b"]
    assert own == approx({across: theirs["x"], up: theirs["y"], f"r{about}": sign * theirs["rz"]})
    assert found.state.reactions["a"][f"r{about}"] == approx(sign * wanted.state.reactions["a"]["rz"])
    assert found.state.moments["bc"] == approx(wanted.state.moments["bc"])
    result = tr.analyze(tr.Collapse(other), cov=0.1)
    assert tr.form(tr.Collapse(other))[0].margin == tr.form(tr.Collapse(plain))[0].margin
    tr.write_report(result, tmp_path / "report.html")
    assert "figure is missing" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_load_out_of_a_frames_plane_asks_for_the_minor_axis():
    frame = portal(lambda x, y: (x, 0, y), "fy", {}, "z")
    with pytest.raises(tr.InputError, match=r"ab.I_min: is missing.*analysed in space"):
        tr.push(frame)


@pytest.mark.parametrize("kind", [tr.Truss, tr.Frame])
def test_a_load_along_a_bar_counts_at_its_worse_end(kind):
    hanger = kind()
    hanger.add_node("top", 0, 0)
    hanger.add_node("hook", 0, -100)
    hanger.add_support("top", "fixed")
    hanger.add_support("hook", ["x"])
    hanger.add_member("rope", "top", "hook", E=2e8, A=0.001, I=1e-6, Nt=tr.Normal("R", 200, 15))
    hanger.add_load("hook", fy=-tr.Normal("P", 60, 6))
    hanger.add_load(member="rope", qy=-tr.Normal("w", 0.8, 0.08))
    assert tr.form(tr.Collapse(hanger))[0].beta == approx(60 / (15**2 + 6**2 + 8**2) ** 0.5)
    state = tr.push(hanger).state
    assert state.axial["rope"] == approx(140) and state.displacements["hook"]["y"] == approx(-100 * 100 / 2e5)


BARE = ('rules = "eurocode"', "", "stays = 1.0", "")
BARE += (', buckling_length = ["eaves", "stays"]', "", ', buckling_length = ["span / 2", "stays"]', "")


def test_lightly_compressed_rafters_and_columns_need_no_buckling_rule(command, edited):
    assert command("check", edited("portal_shed", *BARE)).err == ""
    assert command("check", edited("portal_shed", *BARE), "--set", "span=24").err == ""


@pytest.mark.parametrize(
    ("length", "thrust", "hinges", "load", "warns"),
    [
        (6, 60, [], {"qy": -5}, False),
        (6, 60, ["start", "end"], {"qy": -5}, False),
        (6, 60, ["start", "end"], {"self_weight": 78.5}, True),  # a strut, at 17% of its weak Euler load of 348
        (6, 200, [], {"qy": -5}, True),  # 16% of its squash load
        (18, 60, [], {"qy": -1}, True),  # 11% of its Euler load of 535 in the plane
    ],
)
def test_a_beam_may_carry_a_light_thrust_and_a_strut_may_not(length, thrust, hinges, load, warns):
    frame = tr.Frame(length_unit="m")
    frame.add_node("a", 0, 0)
    frame.add_node("b", length, 0)
    frame.add_support("a", "pinned")
    frame.add_support("b", ["y"])
    frame.add_member("ab", "a", "b", profile="IPE 300", E=2.1e8, fy=235e3, hinges=hinges)
    frame.add_load("b", fx=-thrust)
    frame.add_load(member="ab", **load)
    assert any("when they buckle: ab" in warning for warning in tr.push(frame).warnings) == warns


def test_a_named_target_of_another_period_is_refused(command, model):
    renewing = ("cov = 0.2", "cov = 0.2, renewals = 50", "[structure]", "[system]\nperiod = 50\n[structure]")
    for name, *options in (
        ["run", "--target-beta"],
        ["design", "--beta"],
        ["calibrate", "--for", "P", "--between", 30, 400, "--beta"],
    ):
        done = command(name, model(*renewing), *options, "EN1990-RC2-1y")
        assert done.status == 2 and "that of 50 years; use EN1990-RC2" in done.err, name
    done = command("check", model(*renewing, '"collapse"', '"collapse"\ntarget = "JCSS-B2-1y"'))
    assert done.status == 2 and "checks.collapse.target: JCSS-B2-1y is a target for 1 year" in done.err
    assert command("check", model(*renewing, '"collapse"', '"collapse"\ntarget = "EN1990-RC2"')).status == 0


def test_the_files_are_written_before_a_pipe_can_close(command, tmp_path, monkeypatch):
    def close(_):
        raise SystemExit(1)

    monkeypatch.setattr("trussrel.report.terminal.warn", close)
    (tmp_path / "a.toml").write_text(
        '[parameters]\nR = 5\n[variables]\nS = { dist = "normal", mean = 1, std = 1 }\n'
        '[checks.g]\nkind = "formula"\ng = "R - S"\n[design]\nminimize = "R"\nbeta = 3\nvary = { R = [1, 9] }\n'
    )
    done = command("design", tmp_path / "a.toml", "--output", tmp_path / "b.toml", "--json", tmp_path / "b.json")
    assert (tmp_path / "b.toml").exists() and (tmp_path / "b.json").exists(), done.err


def test_mixed_units_are_pointed_at(command, model, monkeypatch):
    def no_hit(state, run):
        assert run.max_evaluations
        raise NoHit("no usable answer")

    monkeypatch.setattr("trussrel.reliability.sampling.strategy._sample", no_hit)
    strength = 'fy = { dist = "lognormal", mean = 355, cov = 0.1 }\n[structure]'
    path = model("Nt = 300, Nc = 100", 'fy = "fy"', "[structure]", strength, '"-P * k"', '"-P * exp(k)"')
    assert "E / fy that no material has: bar (5.92e+05)" in command("check", path).err
    done = command("run", path)
    assert done.status == 3 and "times the mean loads" in done.err and "units" in done.err


def test_an_error_carries_its_likely_cause(command, model, tmp_path):
    apart = model("[supports]", "d = [4, 3]\n[supports]", '["c", "b"]', '["d", "b"]')
    assert "The likely cause: nodes at one place that are not joined: c and d" in command("check", apart).err
    (tmp_path / "loads.csv").write_text("case,node,fx,fyy\nwind,c,1,\nlive,c,,-1\n")
    tables = ("[nodes]", '[tables]\nloads = "loads.csv"\n[nodes]')
    done = command("check", model(*tables, '"collapse"', '"collapse"\ncases = ["live"]'))
    assert done.status == 2 and "The likely cause" in done.err and "fyy" in done.err


def test_robustness_describes_the_likeliest_failure(command, model):
    done = command("robustness", model("[[loads]]", AGAIN), "--member", "again", "--json", "-")
    [row] = done.json["rows"]
    assert "description" in row
    assert outcome(row | {"mode": "c", "description": "r1 buckles"}) == "r1 buckles"
