"""Machine code against the Python that it was translated from: the same bits, or a refusal."""

import math
import os
import subprocess
import sys
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trussrel.native import lanes, llvm
from trussrel.native.arguments import pack
from trussrel.native.kinds import Untranslatable
from trussrel.native.program import translate

TABLE = np.array([[0.1, 0.2], [0.3, 1e-300]])
FLOATS = st.floats(allow_subnormal=False) | st.sampled_from([0.0, -0.0, 1.0, math.nan, math.inf])
INTEGERS = st.integers(-(2**30), 2**30) | st.integers(-3, 3)


class Things(NamedTuple):
    count: int
    is_on: bool
    weight: float
    places: Any
    marks: Any
    grid: Any


@cache
def compiled(function, kinds):
    return llvm.loaded(llvm.object_code(translate(function, kinds, is_checked=True)))


def assert_alike(function, *arguments):
    found, wanted = np.zeros(24), np.zeros(24)
    packed = pack((*arguments, found))
    compiled(function, packed.kind)(packed.words)
    with np.errstate(all="ignore"):
        function(*arguments, wanted)
    assert [x.hex() for x in found] == [x.hex() for x in wanted]


def of_floats(a: float, b: float, c: float, out) -> None:
    out[0], out[1], out[2], out[3] = a * b + c, a - b - c, a / b, -a
    out[4], out[5], out[6] = min(a, b, c), max(a, b, c), abs(a)
    out[7], out[8], out[9], out[10] = a < b <= c, a != b, not a >= b, a == c
    out[11], out[12] = a and b, a or b or c
    out[13], out[14], out[15] = math.isnan(a), math.isfinite(b), math.sqrt(abs(c))
    out[16] = 0.0 if math.isnan(b) else math.copysign(a, b)
    out[17] = int(a) if abs(a) < 1e18 else -1


@settings(max_examples=200)
@given(FLOATS, FLOATS, FLOATS)
def test_floats_round_and_compare_as_in_python(a, b, c):
    assert_alike(of_floats, *np.array([a, b, c]))


def of_integers(a: int, b: int, out) -> None:
    if b:
        out[0], out[1], out[2] = a // b, a % b, a / b
    out[3], out[4], out[5], out[6] = a * b - a, a >> 2, a & ~3, abs(a)
    out[7], out[8], out[9] = a in (0, b, 3), b not in (1, 2), (a < 0) + (b < 0)
    out[10], out[11] = min(a, 0.5), max(a, b)
    a -= b < 0
    out[12] = a


@settings(max_examples=200)
@given(INTEGERS, INTEGERS)
def test_integers_divide_as_in_python(a, b):
    assert_alike(of_integers, a, b)


def _pair(x: float, things) -> tuple[float, int]:
    if things is not None:
        return x * things.weight, things.count
    return x, -1


def of_loops(things, values, out) -> None:
    for i in range(len(values) - 1, -1, -2):
        if values[i] < 0:
            continue
        if values[i] > 90:
            break
        out[0] = 0.3 * out[0] + values[i]
    for value in values[things.count :]:
        out[1] += value
    for place in things.places:
        out[2] += things.grid[place, 1] * TABLE[place % 2, 1] if things.marks[place] else -1.0
    for weight in (things.weight, 2, things.is_on):
        out[3] = 2 * out[3] + weight
    count = things.count
    while count and things.is_on:
        count -= 1
        out[4] += len(values[:count]) + things.grid[1, count:].shape[0]
    out[5], out[6] = _pair(3, things)
    out[7], out[8] = _pair(out[5], None)


@given(st.lists(st.floats(-100, 100), min_size=4, max_size=30), st.integers(0, 4), st.booleans())
def test_loops_arrays_and_named_tuples(values, count, is_on):
    places, marks = np.array([2, 0, 1], np.uint32), np.array([True, False, True])
    things = Things(count, is_on, 0.7, places, marks, np.arange(12.0).reshape(3, 4))
    assert_alike(of_loops, things, np.array(values))


def of_lanes(first, second, out) -> None:
    sums = lanes.zeros()
    for i in range(0, len(first) - 3, 4):
        sums = lanes.add_products(sums, first, second, i)
    out[0] = lanes.total(sums)


@given(seed=st.integers(0, 999), count=st.integers(0, 40))
def test_lanes_add_in_the_same_order(seed, count):
    assert_alike(of_lanes, *np.random.default_rng(seed).standard_normal((2, count)))


def makes_a_list(out) -> None:
    out[0] = len([1])


def counts_from_the_end(out) -> None:
    out[-1] = 1.0


def changes_a_kind(out) -> None:
    total = 0
    total += out[0]


def calls_numpy(out) -> None:
    out[0] = np.sum(out)


def returns_a_number(out) -> float:
    return out[0]


@pytest.mark.parametrize("function", [makes_a_list, counts_from_the_end, changes_a_kind, calls_numpy, returns_a_number])
def test_what_would_not_be_python_is_refused(function):
    with pytest.raises(Untranslatable):
        translate(function, pack((np.zeros(1),)).kind, is_checked=False)


@pytest.mark.parametrize("array", [np.zeros((3, 2)).T, np.zeros(4)[::2], np.zeros(2, np.float32)])
def test_an_array_that_would_be_misread_is_refused(array):
    with pytest.raises(Untranslatable, match="C-contiguous"):
        pack(array)


def test_checked_code_stops_at_an_index_out_of_bounds(tmp_path):
    (script := tmp_path / "beyond.py").write_text(
        "import numpy\nfrom trussrel.native.entry import EntryPoint\n"
        "def put(out, i) -> None:\n    out[i] = 1.0\n"
        "for i in range(3):\n    EntryPoint(put, 'it')(numpy.zeros(9)[:2], i)\n    print(i, flush=True)\n"
    )
    environment = os.environ | {"TRUSSREL_CHECK_BOUNDS": "1", "TRUSSREL_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment, cwd=tmp_path)
    assert done.stdout.split() == ["0", "1"] and done.returncode
