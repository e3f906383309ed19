"""Both solvers give the same bits as machine code and as plain Python, in every array that they write."""

import numpy as np
import pytest
from models import random_frame, random_truss
from sway_frames import sway_frame
from test_loss_of_strength import with_residuals

from trussrel.mechanics.incremental.solver import IncrementalSolver
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.mechanics.kernel.data import COLLAPSES, FIRST_YIELD, STANDS
from trussrel.mechanics.model.solver import FINE, NO_LIMITS
from trussrel.structures.assembly import Assembly


def brittle_truss(seed):
    truss = random_truss(seed)
    return with_residuals(truss, np.full((len(truss.members), 2), 0.6))


def assert_same_bits(found, wanted):
    for name, field in wanted._asdict().items():
        np.testing.assert_array_equal(getattr(found, name), field, name)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", [random_truss, random_frame, lambda seed: random_frame(seed, True)])
def test_the_kernel(model, seed, caplog):
    case = Assembly(model(seed)).nominal
    solvers = [BatchSolver(case, compiled=compiled) for compiled in (True, False)]
    [limit] = solvers[0].factors(case.values[None], NO_LIMITS[None])
    samples = np.array([case.scaled(share * limit).values for share in (0.7, 0.98, 1.02)])
    states = [solver._run(samples, None, with_fields=True) for solver in solvers]
    assert states[0].status.tolist() == [STANDS, STANDS, COLLAPSES]
    assert_same_bits(*states)
    assert_same_bits(*(solver._run(samples[:1], NO_LIMITS[None], with_fields=True) for solver in solvers))
    assert_same_bits(*(solver._run(samples[:1], None, with_fields=False, task=FIRST_YIELD) for solver in solvers))
    assert "plain Python" not in caplog.text


@pytest.mark.parametrize(("model", "seed"), [(sway_frame, 2), (sway_frame, 3), (brittle_truss, 5), (brittle_truss, 6)])
def test_the_incremental_solver(model, seed, caplog):
    case = Assembly(model(seed)).nominal
    solvers = [IncrementalSolver(case, compiled=compiled) for compiled in (True, False)]
    ends = [own._run(case.values[None], NO_LIMITS, np.inf, FINE, with_fields=True, lists_drops=True) for own in solvers]
    assert ends[0].status == COLLAPSES
    assert_same_bits(*ends)
    assert "plain Python" not in caplog.text
