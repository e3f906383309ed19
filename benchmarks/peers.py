"""What users run today: OpenSeesPy or a linear program for each sample, inside a method of OpenTURNS.

The peers get their samples from trussrel's vectorised transformation, which costs them next to nothing.
"""

import math
import os
import time
from collections import defaultdict
from itertools import count, pairwise

import highspy
import numpy as np
import openseespy.opensees as ops
import openturns as ot
import scipy

from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.yield_surface import Facets

_MOST_STEPS = 400
_SPRING, _HARDENING = 1e3, 1e-9  # a hinge's stiffness over EI / L, and the part of it that is left after yield


def opensees_truss(skeleton, monitored):
    """A function from one sample to the monitored displacement: ElasticPP trusses, one step of Newton, BandSPD."""
    ops.logFile(os.devnull, "-noEcho")
    points, ends, size = skeleton.coordinates.tolist(), (skeleton.ends + 1).tolist(), len(skeleton.directions)
    supports = [(node, held) for node, held in enumerate(skeleton.supports.held.astype(int).tolist(), 1) if any(held)]
    node, direction = divmod(int(np.argmax(monitored)), size)

    def displacement(values):
        case = Case(skeleton, values)
        ops.wipe()
        ops.model("basic", "-ndm", size, "-ndf", size)
        for tag, point in enumerate(points, 1):
            ops.node(tag, *point)
        for tag, held in supports:
            ops.fix(tag, *held)
        for tag, (pair, (stiffness, tension, compression)) in enumerate(
            zip(ends, case.table.T.tolist(), strict=True), 1
        ):
            ops.uniaxialMaterial("ElasticPP", tag, stiffness, tension / stiffness, -compression / stiffness)
            ops.element("Truss", tag, *pair, 1.0, tag)
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        for tag, load in enumerate(case.nodal_loads.reshape(-1, size).tolist(), 1):
            ops.load(tag, *load)
        ops.system("BandSPD")
        ops.numberer("RCM")
        ops.constraints("Plain")
        ops.test("NormDispIncr", 1e-8, 25)
        ops.algorithm("Newton")
        ops.integrator("LoadControl", 1.0)
        ops.analysis("Static")
        return ops.nodeDisp(node + 1, direction + 1) if ops.analyze(1) == 0 else np.inf

    return displacement


def _hinged_ends(case):
    """The (member, end) pairs that get a spring. Of two ends that meet at a free node, only the weaker needs one."""
    skeleton, by_node = case.skeleton, defaultdict(list)
    for (member, end), node in np.ndenumerate(skeleton.ends):
        by_node[node].append((member, end))
    hinged = set()
    for node, ends in by_node.items():
        is_plain_joint = len(ends) == 2 and not skeleton.supports.held[node].any()
        hinged.update([min(ends, key=lambda at: case.capacities[2 + at[1], at[0]])] if is_plain_joint else ends)
    return hinged


def _build_frame(case, pieces):
    """Elastic P-Delta elements, `pieces` to a column, between elastic-plastic rotational springs."""
    skeleton, hinged = case.skeleton, _hinged_ends(case)
    tags = count(len(skeleton.nodes) + 1)

    def new_node(point):
        ops.node(tag := next(tags), *point)
        return tag

    def end_node(member, end):
        node = int(skeleton.ends[member, end])
        if (member, end) not in hinged:
            return node + 1
        tag, stiffness = (
            new_node(skeleton.coordinates[node]),
            _SPRING * case.table[1, member] / skeleton.lengths[member],
        )
        ops.equalDOF(node + 1, tag, 1, 2)
        ops.uniaxialMaterial("Steel01", tag, case.capacities[2 + end, member], stiffness, _HARDENING)
        ops.element("zeroLength", next(tags), node + 1, tag, "-mat", tag, "-dir", 3)
        return tag

    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.geomTransf("PDelta", 1)
    for tag, (point, held) in enumerate(zip(skeleton.coordinates, skeleton.supports.held, strict=True), 1):
        ops.node(tag, *point)
        if held.any():
            ops.fix(tag, *held.astype(int).tolist())
    for member, (start, end) in enumerate(skeleton.coordinates[skeleton.ends]):
        inner = np.linspace(start, end, pieces + 1)[1:-1] if start[0] == end[0] else []
        for pair in pairwise([end_node(member, 0), *map(new_node, inner), end_node(member, 1)]):
            ops.element("elasticBeamColumn", next(tags), *pair, case.table[0, member], 1.0, case.table[1, member], 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for tag, load in enumerate(case.nodal_loads.reshape(-1, 3).tolist(), 1):
        if any(load):
            ops.load(tag, *load)


def opensees_pushover(skeleton, pieces, drift):
    """A function from one sample to its peak load factor, for a frame under nodal loads and without interaction.

    The roof is pushed in steps of `drift` times the height until the load falls. A step that fails is halved.
    """
    ops.logFile(os.devnull, "-noEcho")
    roof = int(np.argmax(skeleton.coordinates[:, 1])) + 1
    full_step = drift * np.ptp(skeleton.coordinates[:, 1])

    def factor(values):
        _build_frame(Case(skeleton, values), pieces)
        ops.system("BandGeneral")  # past the peak the stiffness is not positive
        ops.numberer("RCM")
        ops.constraints("Plain")
        ops.test("NormDispIncr", 1e-6, 10)
        ops.algorithm("Newton")
        ops.integrator("DisplacementControl", roof, 1, full_step)
        ops.analysis("Static")
        peak, step = 0.0, full_step
        for _ in range(_MOST_STEPS):
            if step < 1e-3 * full_step:
                break
            ops.integrator("DisplacementControl", roof, 1, step)
            if ops.analyze(1):
                step /= 2
            elif ops.getLoadFactor(1) < peak:
                return peak
            else:
                peak, step = ops.getLoadFactor(1), min(2 * step, full_step)
        return np.nan

    return factor


class _LimitProgram:
    """Maximises the last unknown, the load factor, whose column holds the loads. Every row is 0 until it is changed."""

    def __init__(self, matrix, loads):
        (rows, size), solver = matrix.shape, highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.addVars(size, np.full(size, -np.inf), np.full(size, np.inf))
        solver.changeColCost(size - 1, -1.0)
        zeros = np.zeros(rows)
        solver.addRows(rows, zeros, zeros, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self.solver, self._last, self._loaded = solver, size - 1, np.flatnonzero(loads).tolist()

    def factor_of(self, loads):
        solver, forces = self.solver, loads.tolist()
        for row in self._loaded:
            solver.changeCoeff(row, self._last, -forces[row])
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError("HiGHS found no optimum")
        return -solver.getObjectiveValue()


def highs_frame(nominal):
    """A function from one sample to its collapse factor: one HiGHS model, re-solved warm."""
    skeleton, loads = nominal.skeleton, nominal.free_loads
    # The usual unknowns, N and the two end moments, so that the capacities are plain bounds.
    usual = np.stack([skeleton.shapes[:, 0, 0], skeleton.shapes[:, 0, 1], skeleton.shapes[:, 1, 1]], axis=1)
    equilibrium = skeleton.equilibrium @ scipy.sparse.block_diag(list(np.linalg.inv(usual)))
    equilibrium.data[np.abs(equilibrium.data) < 1e-12] = 0
    equilibrium.eliminate_zeros()
    program = _LimitProgram(scipy.sparse.hstack([equilibrium, -loads[:, None]]).tocsr(), loads)
    moments = np.flatnonzero(np.arange(equilibrium.shape[1]) % 3).astype(np.int32)

    def factor(values):
        case = Case(skeleton, values)
        limits = case.capacities[2:].T.ravel()
        program.solver.changeColsBounds(len(moments), moments, -limits, limits)
        return program.factor_of(case.free_loads)

    return factor


def highs_space_frame(nominal):
    """The same for a space frame under nodal loads, in which one factor scales all the capacities of a member.

    The faces of the yield surfaces are rows, and a sample changes only their bounds and the loads.
    """
    skeleton, loads = nominal.skeleton, nominal.free_loads
    facets = Facets.every(nominal)
    matrix = scipy.sparse.bmat([[skeleton.equilibrium, -loads[:, None]], [100 * facets.matrix, None]]).tocsr()
    program = _LimitProgram(matrix, loads)
    faces = np.arange(len(loads), matrix.shape[0], dtype=np.int32)
    free = np.full(len(faces), -np.inf)

    def factor(values):
        case = Case(skeleton, values)
        strengths = case.capacities[0] / nominal.capacities[0]
        program.solver.changeRowsBounds(len(faces), faces, free, 100 * strengths[facets.members])
        return program.factor_of(case.free_loads)

    return factor


def _event(state):
    """Failure as OpenTURNS takes it, and its function. Logarithms make the margins nearly linear."""
    assembly = state.assembly
    if state.monitored is None:
        is_plane = len(assembly.skeleton.bending_planes) == 1
        factor = (highs_frame if is_plane else highs_space_frame)(assembly.nominal)
    else:
        displacement = opensees_truss(assembly.skeleton, state.monitored)

        def factor(values):
            return max(assembly.limit_constant / abs(displacement(values)), 1e-3)

    def margins(u):
        return [[math.log(factor(values))] for values in assembly.sample(state.terms(np.asarray(u)))[0]]

    ot.RandomGenerator.SetSeed(0)
    function = ot.PythonFunction(state.space.size, 1, func_sample=margins)
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(state.space.size)))
    return ot.ThresholdEvent(output, ot.Less(), 0.0), function


def _measured(algorithm, function, started):
    """The probability, the c.o.v. that OpenTURNS states, the solves and the seconds."""
    algorithm.run()
    result, seconds = algorithm.getResult(), time.perf_counter() - started
    pf, cov = result.getProbabilityEstimate(), result.getCoefficientOfVariation()
    return pf, cov, function.getEvaluationCallsNumber(), seconds


def subset_simulation(state, per_level):
    event, function = _event(state)
    algorithm = ot.SubsetSampling(event)
    algorithm.setBlockSize(per_level // 10)
    algorithm.setMaximumOuterSampling(10)
    return _measured(algorithm, function, time.perf_counter())


def form_and_importance_sampling(state, cov=0.02):
    """Abdo and Rackwitz's search from the medians, by OpenTURNS' own differences; then samples to that c.o.v."""
    event, function = _event(state)
    started, solver = time.perf_counter(), ot.AbdoRackwitz()
    solver.setStartingPoint(np.zeros(state.space.size))
    solver.setMaximumCallsNumber(10**6)
    # Sampling needs the design point only roughly.
    solver.setMaximumAbsoluteError(1e-2)
    solver.setMaximumRelativeError(1e-2)
    solver.setMaximumResidualError(1e-2)
    solver.setMaximumConstraintError(1e-2)
    form = ot.FORM(solver, event)
    form.run()
    algorithm = ot.PostAnalyticalImportanceSampling(form.getResult())
    algorithm.setBlockSize(200)
    algorithm.setMaximumOuterSampling(500)
    algorithm.setMaximumCoefficientOfVariation(cov)
    return _measured(algorithm, function, started)
