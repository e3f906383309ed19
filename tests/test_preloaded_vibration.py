"""Vibration to second order, against the beam-column equation."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import trussrel as tr

HEIGHT, EI, MASS, MP = 4.0, 2000.0, 3.0, 50.0
EULER = math.pi**2 * EI / (2 * HEIGHT) ** 2
SHAKING = {"psd": 0.01, "damping": 0.05, "duration": 10}


def cantilever(thrust, push=0.0, weight=0.0, area=1.0):
    frame = tr.Frame(order=2)
    frame.add_node("foot", 0, 0)
    frame.add_node("tip", 0, HEIGHT)
    frame.add_support("foot", "fixed")
    frame.add_member("mast", "foot", "tip", E=1e6, A=area, I=EI / 1e6, Mp=MP)
    frame.add_mass("tip", MASS)
    frame.add_load("tip", fy=-thrust, case="dead")
    frame.add_load("tip", fx=push, case="wind")
    if weight:
        frame.add_load(member="mast", qy=-weight, case="dead")
    return frame


def flexibility(thrust):
    """(tan u - u) / (P k), with k^2 = P / EI and u = k L."""
    k = np.emath.sqrt(thrust / EI)
    return float(((np.tan(k * HEIGHT) - k * HEIGHT) / (thrust * k)).real)


def frequency(flexibility):
    return (MASS * flexibility) ** -0.5 / math.tau


def utilisations(process):
    """The static part at each facet, and its part per unit of the tip's vibration."""
    yielding, tip = process.watch(members="all").response, process.watch(node="tip").response
    return yielding.means, yielding.weights[:, 0] / np.abs(tip.weights).max()


@pytest.mark.parametrize("area", [1.0, 1e12])
@pytest.mark.parametrize("share", [0.5, 0.99, -3.0])
def test_a_tip_mass_under_thrust_and_under_tension(share, area):
    [mode] = tr.natural_modes(cantilever(share * EULER, area=area), 1)
    assert mode.frequency == approx(frequency(flexibility(share * EULER)), rel=1e-7)


def test_the_shaking_adds_to_the_static_state_of_second_order():
    thrust, push = 0.6 * EULER, 20.0  # beyond the plastic moment, and elastic all the same
    process = tr.Ground("quake", cantilever(thrust, push), **SHAKING)
    sway, (static, dynamic) = flexibility(thrust), utilisations(process)
    assert process.watch(node="tip").response.means.max() == approx(push * sway, rel=1e-6)
    assert static.max() == approx(push * (HEIGHT + thrust * sway) / MP, rel=1e-6)
    assert dynamic.max() == approx((HEIGHT / sway + thrust) / MP, rel=1e-6)
    # An oscillator under white noise has the variance pi S / (4 damping omega^3), and the base shear is k x.
    omega = math.tau * frequency(sway)
    assert process.std == approx(math.sqrt(math.pi * 0.01 / (4 * 0.05 * omega**3)) / sway, rel=1e-4)


@pytest.mark.parametrize(("thrust", "weight"), [(0.7 * EULER, 0), (-2 * EULER, 0), (0.2 * EULER, 120)])
def test_the_moments_along_a_mast_are_those_of_its_differential_equation(thrust, weight):
    """EI r'' + P(x) r = -H for the slope r, under H = 1. The mast's weight makes P vary."""

    def rates(x, y):
        return np.array([y[1], y[2] / EI, -1 - (thrust + weight * (HEIGHT - x)) * y[1]])

    x = np.linspace(0, HEIGHT, 21)
    solved = integrate.solve_bvp(rates, lambda foot, tip: [foot[0], foot[1], tip[2]], x, np.zeros((3, 21)), tol=1e-7)
    sway, moments = solved.sol(HEIGHT)[0], solved.sol(x[:-1])[2]
    process = tr.Ground("quake", cantilever(thrust, 1.0, weight), **SHAKING)
    amplification = sway / (HEIGHT**3 / (3 * EI))
    tolerance = 2e-3 * amplification if weight else 1e-6  # segments err by 0.2% of the stiffness without thrust
    static, dynamic = (np.sort(own)[::-1][:20] * MP for own in utilisations(process))
    assert process.frequencies[0] == approx(frequency(sway), rel=tolerance)
    assert static == approx(moments, abs=tolerance * moments[0])
    assert dynamic * sway == approx(moments, abs=tolerance * moments[0])


def test_a_truss_bar_sways_as_a_pendulum():
    truss = tr.Truss(order=2)
    truss.add_node("top", 0, 2)
    truss.add_node("bob", 0, 0)
    truss.add_support("top")
    truss.add_support("bob", springs={"x": 5})
    truss.add_member("rod", "top", "bob", E=1e6, A=1, Nt=100)
    truss.add_mass("bob", MASS)
    truss.add_load("bob", fy=-9.81 * MASS)
    assert math.tau * tr.natural_modes(truss, 1)[0].frequency == approx(math.sqrt(5 / MASS + 9.81 / 2))


@pytest.mark.parametrize("share", [1.0001, 1.5, 12])
def test_loads_beyond_the_critical_load_are_an_error_unless_the_cases_leave_them_out(share):
    frame = cantilever(share * EULER, 1.0)
    for analysis in (lambda: tr.natural_modes(frame), lambda: tr.Ground("quake", frame, **SHAKING)):
        with pytest.raises(tr.AnalysisError, match=f"buckles elastically at {1 / share:.3g} times"):
            analysis()
    unloaded = approx(frequency(HEIGHT**3 / (3 * EI)))
    assert tr.natural_modes(frame, 1, cases=["wind"])[0].frequency == unloaded
    assert tr.Ground("quake", frame, **SHAKING, cases=["wind"]).frequencies[0] == unloaded
