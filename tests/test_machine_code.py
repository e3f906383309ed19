"""The cache of compiled code, on functions that compile in an instant. A new `EntryPoint` stands for a new run."""

import errno
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import trussrel as tr
from trussrel.native import llvm
from trussrel.native.entry import EntryPoint

SOURCES = {
    "tiny_constants": "TWO = 2\n",
    "tiny_helper": "import tiny_constants\ndef twice(x) -> float:\n    return tiny_constants.TWO * x\n",
    "tiny": "from tiny_helper import twice\n"
    "def odd(x, out) -> None:\n    out[0] = twice(x) + 1\n"
    "def even(x, out) -> None:\n    out[0] = twice(x)\n",
}
DAMAGE = {
    "emptied": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: bytes(range(256)) * 9,
    "one bit": lambda content: content[:300] + bytes([content[300] ^ 1]) + content[301:],
}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TRUSSREL_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("TRUSSREL_CHECK_BOUNDS", raising=False)
    return tmp_path / "cache"


@pytest.fixture
def entry(tmp_path, monkeypatch, cache):
    for name, source in SOURCES.items():
        (path := tmp_path / f"{name}.py").write_text(source)
        spec = importlib.util.spec_from_file_location(name, path)
        monkeypatch.setitem(sys.modules, name, importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules[name])
    return lambda name="odd": EntryPoint(getattr(sys.modules["tiny"], name), name)


@pytest.fixture
def compiles(caplog):
    """Whether an entry point has to compile in order to give the right answer."""

    def judge(point, x=20):
        caplog.clear()
        point(x, found := np.zeros(1))
        point.function(x, wanted := np.zeros(1))
        assert found == wanted
        return "Compiling" in caplog.text

    return judge


def test_each_entry_point_is_compiled_once_and_on_its_own(entry, compiles):
    assert not entry().is_cached() and compiles(entry())
    assert entry().is_cached() and not compiles(entry())
    assert not entry("even").is_cached() and compiles(entry("even"))
    assert not compiles(entry())


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_compiled_afresh_and_repaired(entry, compiles, cache, damage):
    assert compiles(entry())
    [path] = cache.iterdir()
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert not entry().is_cached() and compiles(entry())
    assert entry().is_cached() and not compiles(entry())


def test_other_kinds_of_argument_have_code_of_their_own(entry, compiles):
    assert compiles(entry(), 20) and compiles(entry(), 0.25)
    assert not compiles(entry(), 21) and not compiles(entry(), 0.5)


@pytest.mark.parametrize("change", ["processor", "checks", "constant", "helper"])
def test_the_key_covers_the_processor_and_the_sources(entry, compiles, monkeypatch, tmp_path, change):
    assert compiles(entry())
    if change == "processor":
        monkeypatch.setitem(llvm.processor(), "llvmlite", "another")
    elif change == "checks":
        monkeypatch.setenv("TRUSSREL_CHECK_BOUNDS", "1")
    elif change == "constant":
        sys.modules["tiny_constants"].TWO = 3
    else:
        (tmp_path / "tiny_helper.py").write_text("def twice(x) -> float:\n    return x + x\n")
    assert compiles(entry())


@pytest.mark.parametrize("fault", [("fsub", "fadd"), ("fmul", "no such instruction")])
def test_code_that_computes_wrongly_or_does_not_compile_gives_way_to_python(entry, monkeypatch, caplog, fault):
    object_code, point = llvm.object_code, entry()
    monkeypatch.setattr(llvm, "object_code", lambda text: object_code(text.replace(*fault).replace("add nsw", "sub")))
    for x in (20, 30):
        point(x, found := np.zeros(1))
        assert found == 2 * x + 1
    assert caplog.text.count("runs as plain Python") == 1


def test_a_full_disk_costs_only_the_cache(entry, compiles, monkeypatch, caplog, cache):
    def refuse(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert compiles(entry()) and not entry().is_cached()
    assert f"cannot be kept in {cache}" in caplog.text


@pytest.mark.parametrize("switch", ["TRUSSREL_UNCOMPILED", "NUMBA_DISABLE_JIT"])
def test_with_the_compiler_switched_off_a_large_model_runs_uncompiled(problems, switch):
    script = (
        "import sys, numpy, trussrel; from trussrel.mechanics.kernel.batch import BatchSolver;"
        "from trussrel.structures.assembly import Assembly;"
        "case = Assembly(trussrel.load(sys.argv[1]).structure).nominal;"
        "limits = numpy.array([[-numpy.inf, numpy.inf]]);"
        "print(BatchSolver(case, compiled=True).factors(case.values[None], limits)[0]);"
        "assert 'llvmlite' not in sys.modules"
    )
    file = problems / "frame_2x3.toml"
    line = [sys.executable, "-c", script, file]
    done = subprocess.run(line, capture_output=True, text=True, env=os.environ | {switch: "1"})
    assert done.stderr == "" and float(done.stdout) == approx(tr.collapse_factor(tr.load(file).structure))


DENIED = """
from llvmlite import binding
def denied():
    raise OSError(13, "cannot allocate executable memory")
binding.check_jit_execution, binding.create_mcjit_compiler = denied, lambda *arguments: sys.exit(139)
"""


@pytest.mark.parametrize("setup", [DENIED, "sys.modules['llvmlite'] = None"])
def test_without_machine_code_the_solver_runs_in_python_with_a_warning(problems, setup):
    script = (
        f"import sys\n{setup}\n"
        "import numpy, trussrel; from trussrel.mechanics.kernel.batch import BatchSolver;"
        "from trussrel.structures.assembly import Assembly;"
        "case = Assembly(trussrel.load(sys.argv[1]).structure).nominal;"
        "limits = numpy.array([[-numpy.inf, numpy.inf]]);"
        "solver = BatchSolver(case, compiled=True);"
        "print(*(solver.factors(case.values[None], limits)[0] for _ in range(2)))"
    )
    file = problems / "frame_2x3.toml"
    done = subprocess.run([sys.executable, "-c", script, file], capture_output=True, text=True)
    assert done.returncode == 0 and done.stderr.count("runs as plain Python") == 1
    assert list(map(float, done.stdout.split())) == approx([tr.collapse_factor(tr.load(file).structure)] * 2)
