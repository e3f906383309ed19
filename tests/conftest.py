import json
import os
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
os.environ["TRUSSREL_DEBUG"] = "1"
os.environ["MPLBACKEND"] = "Agg"

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from trussrel import cli

# Hypothesis would mix in the constants of whichever modules are loaded, and so draw other examples after any edit.
providers._get_local_constants = lambda: providers._local_constants
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=15, suppress_health_check=list(HealthCheck)
)
# For a longer search: pytest --hypothesis-profile thorough
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=400)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))


@pytest.fixture
def command(capsys):
    """Runs a command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = cli.run([str(argument) for argument in arguments])
        return Done(status, *capsys.readouterr())

    return run


@pytest.fixture
def problems():
    return ROOT / "problems"


@pytest.fixture
def edited(tmp_path):
    """A copy of a shipped problem with some of its text replaced."""

    def edit(name, *pairs):
        text = (ROOT / "problems" / f"{name}.toml").read_text(encoding="utf-8")
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        path = tmp_path / f"{name}.toml"
        path.write_text(text, encoding="utf-8")
        return path

    return edit
