"""Processes against closed forms and the papers, and first passage against plain time histories."""

import math

import numpy as np
import pytest
from models import agrees
from pytest import approx
from scipy import integrate, linalg, signal, stats

import trussrel as tr
from trussrel.mechanics.model.sections import end_resultants
from trussrel.structures.assembly import Assembly
from trussrel.structures.masses import lumped_masses
from trussrel.vibration import passage

TYPE_A = {"b1": 0.347, "b2": 0.694}
TOWER = {"length": 80, "diameter": 3.4, "drag": 1.4, "mass": 2000, "EI": 5.27e10}
WIND = {"duration": 600, "speed": 30, "exponent": 0.2, "roughness": 0.005, "damping": 0.014}
EXPONENTIAL = {"kind": "exponential", "decay": 8}


def quake(**changes):
    return tr.Oscillator(
        "quake", **{"omega": math.tau, "damping": 0.01, "duration": 30, "envelope": TYPE_A, "peak_rms": 1} | changes
    )


def plain_peaks(a, b, c, envelope, duration, step, count, psd=1.0, start=0.0):
    """The largest magnitude of each output of x' = a x + b noise after `start`, by stepping through time."""
    forward, drive = signal.cont2discrete((a, b[:, None], c, np.zeros((len(c), 1))), step)[:2]
    rng, state, peaks = np.random.default_rng(0), np.zeros((len(a), count)), np.zeros((2, len(c), count))
    for time in np.arange(step / 2, duration, step):
        state = forward @ state + drive * (
            envelope(time) * math.sqrt(math.pi * psd / step) * rng.standard_normal(count)
        )
        if time > start:
            np.maximum(peaks[0], outputs := c @ state, out=peaks[0])
            np.minimum(peaks[1], outputs, out=peaks[1])
    return peaks


def oscillator_matrices(omega, damping):
    return np.array([[0, 1], [-(omega**2), -2 * damping * omega]]), np.array([0.0, 1.0]), np.array([[1.0, 0]])


def crude(failed):
    return failed.mean(), math.sqrt((1 - failed.mean()) / failed.sum())


def test_stationary_moments_have_their_closed_form():
    process = tr.Oscillator("o", omega=3, damping=0.04, duration=50, psd=2, gain=5)
    assert process.std**2 == approx(math.pi * 50 / (4 * 0.04 * 27), rel=1e-4) and process.rate == approx(
        3 / math.tau, rel=1e-4
    )
    first = 1 - 2 / math.pi * math.asin(0.04)
    assert process.moments.quadrature[0] == approx(process.std**2 * 3 * first / math.sqrt(1 - 0.04**2), rel=1e-4)


def test_moments_are_the_integrals_of_the_evolutionary_spectrum():
    process = quake(peak_rms=None, psd=1)
    moments, omega = process.moments, np.linspace(0, 40, 1500)
    assert (process.std, moments.times[moments.variance.argmax()]) == approx((0.07787, 5.14), rel=5e-3)
    assert np.trapezoid(process.spectrum(omega, moments.times[300]), omega) == approx(moments.variance[300], rel=1e-3)


def test_an_envelope_that_stays_on_reaches_the_stationary_moments():
    steady, started = (
        quake(peak_rms=None, psd=1, damping=0.1, envelope=e).moments for e in (None, lambda t: min(t, 1))
    )
    for name in ("variance", "velocity_variance", "quadrature"):
        assert getattr(started, name)[-1] == approx(getattr(steady, name)[0], rel=2e-3)


@pytest.mark.parametrize(
    ("mean", "cov", "envelope", "poisson", "vanmarcke", "true"),
    [
        (3, 0, 7.95e-2, 9.35e-2, 2.19e-2, 2.41e-2),
        (5, 0, 2.85e-5, 1.98e-5, 7.04e-6, 8.70e-6),
        (6, 0.2, 2.89e-3, 4.81e-3, 7.57e-4, 7.96e-4),
    ],
)
def test_recomputed_table_of_komatsu_and_nakayama(mean, cov, envelope, poisson, vanmarcke, true):
    [check] = tr.analyze(tr.FirstPassage(quake(), tr.Normal("S", mean, cov=cov))).checks.values()
    assert [estimate.pf for estimate in check.estimates.values()] == approx([poisson, envelope, vanmarcke], rel=0.01)
    assert agrees(check, true, 0.01) and check.cov <= 0.02


@pytest.mark.parametrize("is_stationary", [False, True])
def test_first_passage_against_plain_histories(is_stationary):
    envelope, start = (None, 8) if is_stationary else (lambda t: t * math.exp(-t), 0)
    process = tr.Oscillator("o", omega=5, damping=0.1, duration=6, psd=1, envelope=envelope)
    peaks = np.abs(
        plain_peaks(*oscillator_matrices(5, 0.1), envelope or (lambda t: 1), 6 + start, 0.01, 30_000, 1, start)
    ).max(axis=(0, 1))
    area, fy = tr.Normal("A", process.std, cov=0.1), tr.Lognormal("fy", 2.6, cov=0.1, lower=2.4)
    strengths = math.prod(
        v.distribution.from_normal(np.random.default_rng(i).standard_normal(len(peaks)))
        for i, v in enumerate((area, fy), 1)
    )
    assert agrees(tr.analyze(tr.FirstPassage(process, area * fy), cov=0.01), *crude(peaks > strengths))
    assert tr.Peak("X", process).distribution.from_normal(np.array([0, 1.5])) == approx(
        np.quantile(peaks, stats.norm.cdf([0, 1.5])), rel=0.015
    )


def test_the_time_step_errs_by_under_one_percent():
    """On the same fine histories, count the passages that every eighth instant misses."""
    response = quake(damping=0.05, duration=8).own.response
    records = passage.Records(response, response.step(2.5, passage.STEP_ERROR) / 8)
    rng, fine, coarse = np.random.default_rng(0), 0, 0
    while fine < 1500:
        histories = records.histories(records.noise(rng))
        fine += (histories.max(axis=(1, 2)) > 2.5).sum()
        coarse += (histories[..., ::8].max(axis=(1, 2)) > 2.5).sum()
    assert 0 < 1 - coarse / fine < 0.01


@pytest.mark.long
def test_errors_scatter_as_the_stated_cov_says():
    check = tr.FirstPassage(quake(damping=0.05, duration=10), tr.Normal("S", 5, cov=0.1))
    results = [tr.analyze(check, seed=seed, cov=0.05) for seed in range(30)]
    pf = np.array([result.pf for result in results])
    assert 0.6 < pf.std() / pf.mean() / np.mean([result.cov for result in results]) < 1.4


@pytest.mark.parametrize("z", [0, 1, 2.5, 4, 5.2])
def test_peak_variable_is_accurate_from_the_median_to_the_far_tail(z):
    level = float(tr.Peak("X", quake()).distribution.from_normal(z))
    assert tr.analyze(tr.FirstPassage(quake(), level)).pf == approx(stats.norm.sf(z), rel=0.1)


def test_the_error_of_a_peak_is_stated_as_far_as_the_peak_decides():
    X, S = tr.Peak("X", quake()), tr.Normal("S", 4, 0.4)
    alone = tr.analyze(tr.Formula(4 - X))
    assert alone.cov == approx(0.015, rel=1e-3) and not alone.warnings
    assert alone.system.method == "exact (one random variable), with the error of the simulated X"
    both = tr.analyze(tr.Formula(S - X))
    assert 0.013 < both.cov <= 0.02 and not both.warnings and both.checks["formula"].cov == both.cov
    passage = tr.analyze(tr.FirstPassage(quake(), S))
    assert agrees(both, passage.pf, passage.cov)
    assert tr.analyze(tr.Formula(S - 2.5 - 0.001 * X), cov=0.005).cov <= 0.005
    assert "distribution of X is simulated to 1.5%" in tr.analyze(tr.Formula(S - X), cov=0.01).warnings[0]
    assert (
        tr.analyze(tr.Formula(5 - tr.Peak("G", tr.GaussianProcess("g", mean=2, std=0.5, rate=1, duration=60)))).cov == 0
    )


def test_a_gaussian_process_integrates_the_poisson_probability():
    process = tr.GaussianProcess("g", mean=2, std=0.5, rate=0.5, duration=600)
    result = tr.analyze(tr.FirstPassage(process, tr.Normal("S", 5, 0.5)))
    wanted = stats.norm(5, 0.5).expect(lambda s: -math.expm1(-300 * math.exp(-2 * (s - 2) ** 2)), lb=2, ub=9)
    assert result.pf == approx(wanted, rel=2e-3) and "Poisson" in result.system.method and result.cov == 0


def test_checks_on_one_process_share_its_history():
    process, S = quake(), tr.Normal("S", 4, 0.4)
    alone = tr.analyze(tr.FirstPassage(process, S))
    both = tr.analyze(tr.FirstPassage(process, S), tr.Formula(1.05 * S - tr.Peak("X", process)))
    assert both.correlation[0, 1] > 0.99 and agrees(both, alone.pf, alone.cov)


def test_gust_moments_against_direct_quadrature_with_the_exact_mode():
    gust = tr.Gust("wind", **WIND, coherence=EXPONENTIAL, segments=[TOWER], modes=1, height=20)
    z = (np.arange(160) + 0.5) / 2
    k, ratio = 1.875104 / 80, 0.7340955
    shape = (np.cosh(k * z) - np.cos(k * z) - ratio * (np.sinh(k * z) - np.sin(k * z))) / math.sqrt(2000 * 80)
    curvature = k**2 * (np.cosh(20 * k) + np.cos(20 * k) - ratio * (np.sinh(20 * k) + np.sin(20 * k))) / 400
    f1, speed = k**2 * math.sqrt(5.27e10 / 2000) / math.tau, 30 * (z / 10) ** 0.2
    drag, width = 1.2 * 3.4 * 1.4 * speed / 2, 1.169e-3 * 6 / math.sqrt(0.005) * (z / 10) ** -0.2
    damping = 0.014 + drag @ shape**2 / (4 * math.pi * f1)

    def spectrum(f):
        loads = drag * shape * np.sqrt(0.476 * 27 / width * (1 + (f / width) ** 2) ** (-5 / 6))
        force = loads @ np.exp(-8 * f * np.abs(z - z[:, None]) / 30) @ loads
        return (5.27e10 * curvature) ** 2 * force / math.tau**4 / ((f1**2 - f**2) ** 2 + (2 * damping * f1 * f) ** 2)

    variance, second = (
        integrate.quad(lambda f, n=n: f**n * spectrum(f), 0, 10, points=[f1], limit=200)[0] for n in (0, 2)
    )
    assert (gust.std, gust.rate) == approx((math.sqrt(variance), math.sqrt(second / variance)), rel=3e-3)
    assert gust.mean == approx(drag * speed / 2 @ np.maximum(z - 20, 0), rel=1e-3) and gust.frequencies == approx(
        [f1], rel=1e-4
    )


def test_stepped_tower_modes_equal_those_of_a_frame():
    upper = TOWER | {"length": 30, "mass": 900, "EI": 1e10, "top_mass": 2e4}
    gust = tr.Gust("wind", **WIND, coherence=EXPONENTIAL, segments=[TOWER | {"length": 50}, upper])
    frame = tr.Frame()
    frame.add_node(0, 0, 0)
    frame.add_support(0, "fixed")
    for i in range(1, 241):
        frame.add_node(i, 0, i / 3)
        segment = TOWER if i <= 150 else upper
        frame.add_member(i, i - 1, i, E=segment["EI"], I=1, A=1e3, mass=segment["mass"])
    frame.add_mass(240, 2e4)
    assert gust.frequencies == approx([mode.frequency for mode in tr.natural_modes(frame, 3)], rel=3e-4)


def test_gust_passage_lies_between_the_formulas():
    gust = tr.Gust("wind", **WIND | {"duration": 120}, coherence=EXPONENTIAL, segments=[TOWER], modes=2)
    [check] = tr.analyze(tr.FirstPassage(gust, gust.mean + 5 * gust.std), cov=0.03).checks.values()
    assert 0.6 < check.pf / check.estimates["poisson"].pf < 1.05


def test_a_gust_drives_a_collapse_check(problems):
    problem = tr.load(problems / "gust_collapse.toml")
    mode = problem.analyze().modes[0]
    assert mode.importance["base"] > 0.2 and tr.collapse_factor(problem.structure, mode.design_point) == approx(1)


@pytest.mark.parametrize(("changes", "K"), [({}, 1.457), ({"target": 1e-3}, 1.227), ({"cycles": 5000}, 1.632)])
def test_response_factor_of_nakayama_and_komatsu(problems, changes, K):
    assert approx(K, abs=1e-3) == tr.load(problems / "response_factor.toml", **changes).analyze().factors["design"].K


def test_one_degree_of_freedom_is_the_oscillator():
    truss = tr.Truss()
    truss.add_node("wall", 0, 0)
    truss.add_node("cart", 1, 0)
    truss.add_support("wall")
    truss.add_support("cart", "y")
    truss.add_member("spring", "wall", "cart", E=7 * math.tau**2, A=1, Nt=0.3 * 7 * math.tau**2)
    truss.add_mass("cart", 7)
    ground = tr.Ground("quake", truss, psd=1, damping=0.01, duration=30, envelope=TYPE_A)
    checks = [tr.FirstPassage(quake(peak_rms=None, psd=1), 0.3), tr.FirstPassage(ground, 0.3, node="cart")]
    checks += [tr.FirstPassage(ground, members="all"), tr.FirstPassage(ground, 0.3 * 7 * math.tau**2)]
    wanted, *others = (next(iter(tr.analyze(check).checks.values())) for check in checks)
    assert all(agrees(other, wanted.pf, wanted.cov) for other in others) and ground.frequencies == approx([1])
    assert others[0].estimates["envelope"].pf == approx(wanted.estimates["envelope"].pf, rel=1e-6)


@pytest.mark.long
def test_shaken_frame_against_plain_time_histories(edited):
    changes = (
        "psd = 0.12",
        "psd = 0.3",
        "duration = 20",
        "duration = 8",
        "mean = 0.04, cov = 0.1",
        "mean = 0.026, cov = 0",
    )
    problem = tr.load(edited("shaken_frame", *changes, "mean = 1, cov = 0.08", "mean = 1, cov = 0"))
    assembly = Assembly(problem.structure)
    case, free = assembly.nominal, assembly.skeleton.motions.tocsc().indices
    compatibility = assembly.skeleton.compatibility.toarray()
    flexibility = np.linalg.inv(compatibility.T * case.stiffness @ compatibility)
    masses = lumped_masses(problem.structure, assembly.skeleton)[free]
    heavy = np.flatnonzero(masses)
    stiffness, count = np.linalg.inv(flexibility[np.ix_(heavy, heavy)]), len(heavy)
    spring, shaken = stiffness / masses[heavy, None], 1.0 * (free[heavy] % 3 == 0)
    a = np.zeros((2 * count + 2,) * 2)
    a[:count, count:-2], a[count:-2, :-2] = np.eye(count), np.hstack([-spring, -0.1 * linalg.sqrtm(spring).real])
    a[-2:, -2:] = oscillator_matrices(15.6, 0.6)[0]
    a[count:-2, -2:] = np.outer(shaken, a[-1, -2:])
    moves = flexibility[:, heavy] @ stiffness
    to_moments = linalg.block_diag(*assembly.skeleton.shapes[:, :, 1])
    moments = to_moments * case.stiffness @ compatibility @ moves
    outputs = np.pad(np.vstack([assembly.monitored("E", "x", "C")[free] @ moves, moments]), ((0, 0), (0, count + 2)))
    peaks = plain_peaks(
        a, np.eye(len(a))[-1], outputs, lambda t: math.exp(-0.347 * t) - math.exp(-0.694 * t), 8, 0.005, 15_000, 0.3
    )
    static = np.append(0, end_resultants(case, case.elastic_response[1])[:, :, 1])
    failed = np.abs(peaks + static[:, None]).max(axis=0) > np.array([0.026] + [480] * 8 + [400] * 4)[:, None]
    result = problem.analyze()
    assert agrees(result.checks["drift"], *crude(failed[0])) and agrees(
        result.checks["yield"], *crude(failed[1:].any(axis=0))
    )
    assert agrees(result, *crude(failed.any(axis=0))) and result.correlation[0, 1] > 0.95


@pytest.mark.parametrize(
    ("name", "old", "new", "status", "says"),
    [
        ("oscillator", "zeta = 0.01", "zeta = 5", 2, "processes.quake.damping: must lie between 0 and 1"),
        ("oscillator", "b2 = 0.694", "b2 = 0.2", 2, "processes.quake.envelope.b2: must be above b1"),
        ("oscillator", "duration = 30", "duration = 3", 0, "processes.quake.duration: is too short"),
        ("oscillator", 'process = "quake"', 'process = "quak"', 2, 'checks.yield.process: no process "quak"'),
        ("response_factor", "target = 1e-4", "target = 1e-30", 2, "factors.design.target_pf: no design can meet"),
        ("gust_tower", "drag = 1.4, ", "", 2, "processes.wind.segments[1].drag: is missing"),
        ("shaken_frame", "cov = 0.08", 'cov = 0.08, each = "member"', 2, "checks.yield.members: first yield needs"),
    ],
)
def test_bad_input(command, edited, name, old, new, status, says):
    done = command("run", edited(name, old, new))
    assert done.status == status and says in done.err


def test_ground_shaking_adds_to_the_static_shear_and_refuses_a_changed_structure(problems):
    frame = tr.load(problems / "shaken_frame.toml").structure
    stale = tr.FirstPassage(tr.Ground("q", frame, psd=0.1, damping=0.05, duration=10), 200)
    frame.add_load("E", fx=300)
    with pytest.raises(tr.InputError, match="has changed"):
        tr.analyze(stale)
    assert tr.Ground("q", frame, psd=0.1, damping=0.05, duration=10).mean == approx(300)


def test_a_strength_beyond_all_reach_gives_zero_and_a_warning():
    result = tr.analyze(tr.FirstPassage(quake(), 100))
    assert result.pf == 0 and "units" in result.warnings[0]


def test_the_pf_beside_a_response_factor_is_that_of_its_design():
    process = tr.GaussianProcess("p", mean=0.6, std=0.1, rate=1, duration=1000)
    factor = tr.ResponseFactor("k", process, dead=1, target_pf=1e-4, resistance_cov=0.1)
    design = tr.FirstPassage(process, tr.Normal("R", 1 + 0.6 * factor.K, cov=0.1) - 1)
    assert factor.pf == approx(tr.analyze(design).pf, rel=0.01) and factor.pf < 1e-4


@pytest.mark.parametrize("duration", [1e5, 1e300])
@pytest.mark.parametrize("size", [{}, {"peak_rms": None, "psd": 1}])
def test_time_after_the_burst_changes_nothing(duration, size):
    process = quake(duration=duration, **size)
    assert process.std == approx(0.07787 if size else 1, rel=1e-4)
    [check] = tr.analyze(tr.FirstPassage(process, 5 * (0.07787 if size else 1)), cov=0.03).checks.values()
    assert agrees(check, 8.70e-6, 0.01) and check.estimates["vanmarcke"].pf == approx(7.04e-6, rel=0.01)


def test_peaks_of_a_long_duration_keep_their_own_envelopes():
    envelopes = TYPE_A, {"b1": 2, "b2": 4}
    long = [tr.Peak("X", quake(duration=1e9, damping=0.1, peak_rms=None, psd=1, envelope=e)) for e in envelopes]
    for peak, (b1, b2) in zip(long, (e.values() for e in envelopes), strict=True):
        matrices = oscillator_matrices(math.tau, 0.1)
        peaks = plain_peaks(*matrices, lambda t, b1=b1, b2=b2: math.exp(-b1 * t) - math.exp(-b2 * t), 10, 0.01, 10_000)
        assert peak.distribution.from_normal(0.0) == approx(np.median(np.abs(peaks).max(axis=(0, 1))), rel=0.02)


def test_time_after_an_earthquake_changes_nothing(edited):
    usual, long = (tr.load(edited("shaken_frame", "duration = 20", f"duration = {t}")) for t in (20, 1e7))
    assert long.processes[0].std == approx(usual.processes[0].std, rel=1e-4)
    wanted, found = (tr.analyze(problem.checks[-1], cov=0.04) for problem in (usual, long))
    assert agrees(found, wanted.pf, wanted.cov)


def test_a_late_burst_has_the_variance_of_its_closed_form():
    process = quake(duration=2e4, damping=0.05, peak_rms=None, psd=1, envelope=lambda t: 1.0 * (abs(t - 307) < 0.5))
    omega = math.tau * math.sqrt(1 - 0.05**2)
    lags = np.linspace(0, 3, 30_001)
    impulse = np.exp(-0.05 * math.tau * lags) * np.sin(omega * lags) / omega
    totals = math.pi * integrate.cumulative_trapezoid(impulse**2, lags, initial=0)
    assert process.std**2 == approx((totals[10_000:] - totals[:-10_000]).max(), rel=1e-3)


@pytest.mark.parametrize("b1", [1e4, 1e8])
def test_a_burst_within_one_time_step_is_one_normal_impulse(b1):
    process = quake(damping=0.05, peak_rms=None, psd=1, envelope={"b1": b1, "b2": 2 * b1})
    impulse_std = math.sqrt(math.pi / (12 * b1))
    std = impulse_std / math.tau * math.exp(-0.05 * math.acos(0.05) / math.sqrt(1 - 0.05**2))
    assert process.std == approx(std, rel=1e-3)
    assert agrees(tr.analyze(tr.FirstPassage(process, 4 * std)), 2 * stats.norm.sf(4), 0.01)


def test_the_longest_gaussian_process_has_the_poisson_probability():
    process = tr.GaussianProcess("g", std=1, rate=1, duration=9e14)
    for level in (9, 10, 11):
        assert tr.analyze(tr.FirstPassage(process, level)).pf == approx(
            -math.expm1(-18e14 * math.exp(-(level**2) / 2)), rel=0.01, abs=0
        )


@pytest.mark.parametrize(
    "process",
    [
        lambda: quake(duration=1e5, envelope={"b1": 0, "b2": 1}),
        lambda: quake(duration=1e9, envelope={"b1": 0, "b2": 1}, peak_rms=None, psd=1),
        lambda: quake(duration=1e9, envelope=lambda t: t * 0.4**t),
        lambda: quake(duration=1e308, envelope=None),
        lambda: tr.GaussianProcess("quake", std=1, rate=1, duration=1e100),
    ],
)
def test_a_duration_that_cannot_be_followed_is_refused(process):
    with pytest.raises(tr.InputError, match=r"^processes\.quake\.duration: "):
        tr.analyze(tr.FirstPassage(process(), 4))
