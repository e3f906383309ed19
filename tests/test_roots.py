"""The one root search, on functions that defeat plain false position."""

import math

import numpy as np
import pytest
from pytest import approx

from trussrel.roots import Bracket, solve_rising

HARD = {
    "smooth": (lambda x: x**3 - 2, 2 ** (1 / 3), 20),
    "steep": (lambda x: math.expm1(60 * (x - 0.1)), 0.1, 60),
    "flat": (lambda x: (x - 0.3) ** 9, 0.3, 240),
    "jump": (lambda x: -1e-9 if x < 0.7 else 1e9, 0.7, 240),
    "at zero": (math.tanh, 0.0, 30),
    "without a value above": (lambda x: x - 1 if x < 1.5 else math.nan, 1.0, 20),
}


@pytest.mark.parametrize("name", HARD)
def test_a_root_is_found_to_the_last_digits_in_a_bounded_number_of_calls(name):
    function, root, most = HARD[name]
    trials = []
    found = solve_rising(lambda x: trials.append(x) or function(x), 0, -3, 10)
    assert found == approx(root, rel=1e-15, abs=1e-25)
    assert len(trials) <= most and min(trials) > -3 and max(trials) < 10


def test_without_a_change_of_sign_the_search_leads_to_an_end():
    assert [solve_rising(math.exp, target, 1, 2) for target in (0, 100)] == approx([1, 2], rel=1e-15)


def test_each_of_many_roots_is_found_as_if_alone():
    targets = np.geomspace(1e-6, 1e6, 9)
    together = Bracket(np.full(9, -20), 20).root(lambda x: np.exp(x) - targets)
    assert together.tolist() == [solve_rising(np.exp, target, -20, 20) for target in targets]
    assert together == approx(np.log(targets), abs=1e-14)
