"""Long work tells of its progress, and gives what it has when it is stopped."""

import json
import re
import signal
import subprocess
import sys
import time

import pytest
from pytest import approx

import trussrel as tr
from trussrel.checks.base import Finding
from trussrel.report import terminal
from trussrel.study.systems.assessment import Assessment

TWO_CHECKS = """\
[variables]
R = { dist = "normal", mean = 10, std = 1 }
S = { dist = "normal", mean = 5, std = 1 }
[checks.lesser]
kind = "formula"
g = "R - S + 1"
[checks.leading]
kind = "formula"
g = "R - S"
target = 3
"""
TERMINATES_ITSELF = """\
import signal
from trussrel import cli
from trussrel.reliability.limit_state import LimitState

def at_the_first_estimate(state, name, value):
    vars(state)[name] = value
    if name == "so_far" and value:
        signal.raise_signal(signal.SIGTERM)

LimitState.__setattr__ = at_the_first_estimate
cli.main()
"""


@pytest.fixture
def stopped_at_the_second_check(monkeypatch, tmp_path):
    assess = Assessment._assess

    def pressed(assessment, *arguments):
        if assessment.findings:
            raise KeyboardInterrupt
        assess(assessment, *arguments)

    monkeypatch.setattr(Assessment, "_assess", pressed)
    (tmp_path / "two.toml").write_text(TWO_CHECKS)
    return tmp_path / "two.toml"


def test_an_unfinished_run_has_indices_and_no_verdict(command, stopped_at_the_second_check):
    done = command("run", stopped_at_the_second_check, "--target-beta", 3)
    assert done.status == 130 and "UNFINISHED" in done.out and "is met" not in done.out
    found = command("run", stopped_at_the_second_check, "--json", "-").json
    assert found["unfinished"] and found["system"] is None
    leading, lesser = found["checks"]["leading"], found["checks"]["lesser"]
    assert (leading["status"], leading["beta"]) == ("done", approx(5 / 2**0.5)) and "met" not in leading
    assert (lesser["status"], lesser["first_order"]["beta"]) == ("first order only", approx(6 / 2**0.5))
    assert "beta" not in lesser


def test_it_replaces_no_finished_output(command, stopped_at_the_second_check, tmp_path):
    outputs = tmp_path / "old.json", tmp_path / "old.html"
    for path in outputs:
        path.write_text("{}")
    done = command("run", stopped_at_the_second_check, "--json", outputs[0], "--report", outputs[1])
    assert all(path.read_text() == "{}" and f"{path}: is left as it was" in done.err for path in outputs)


def test_python_gets_it_with_the_interrupt(stopped_at_the_second_check):
    with pytest.raises(KeyboardInterrupt) as caught:
        tr.load(stopped_at_the_second_check).analyze()
    assert "UNFINISHED" in str(caught.value.unfinished)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGTERM")
def test_sigterm_gives_the_estimate_so_far(problems):
    line = [sys.executable, "-c", TERMINATES_ITSELF, "run", problems / "portal_3.toml", "--cov", "1e-3", "--json", "-"]
    done = subprocess.run(line, capture_output=True, text=True, timeout=120, check=False)
    [check] = json.loads(done.stdout)["checks"].values()
    whole = tr.load(problems / "portal_3.toml").analyze(cov=0.005)
    assert done.returncode == 128 + signal.SIGTERM and check["status"] == "partly sampled"
    assert check["pf"] == approx(whole.pf, rel=4 * (check["cov"] + whole.cov))


def test_a_silent_step_still_gets_its_lines(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_SECONDS_BETWEEN_LINES", 0.01)
    errors = ""
    with terminal.progress_bar() as tell:
        tell("sampling", 0.25)
        for _ in range(3000):
            if (errors := errors + capsys.readouterr().err).count("25%") >= 2:
                break
            time.sleep(0.01)
    assert len(re.findall(r"progress at \d+ s: sampling, 25%", errors)) >= 2 and "\x1b" not in errors


def test_an_index_that_cvxpy_has_not_confirmed_says_so(command, problems, monkeypatch):
    def pressed(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Finding, "settle", pressed)
    found = command("run", problems / "portal_3.toml", "--json", "-").json
    assert found["unfinished"] and any("has not yet confirmed" in text for text in found["warnings"])
