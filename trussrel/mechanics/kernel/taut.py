"""The functions of `beam_column` for a member in high tension, where their series would lose all digits.

With k^2 = -z, the bending is confined to layers of the width 1/k beside the ends and the loads. So everything is
written in exponentials that decay from those places, and none of them grows.
"""

TAUT = -100.0  # the slenderness below which these take over

_FADED = 40.0  # exp(-40) is lost in rounding


def decay(t: float) -> float:
    """exp(-t), by its series at t / 64 and six squarings. That gives the same digits in Python and in machine code.

    >>> import math
    >>> abs(decay(30.0) / math.exp(-30) - 1) < 1e-13
    True
    """
    step, result = min(t, _FADED) / 64, 1.0
    for order in range(18, 0, -1):
        result = 1 - step * result / order
    for _ in range(6):
        result *= result
    return result


def taut_ratio(k: float, x: float) -> float:
    """sinh(k x) / sinh(k)"""
    return decay(k * (1 - x)) * (1 - decay(2 * k * x)) / (1 - decay(2 * k))


def taut_green(k: float, near: float, far: float) -> float:
    """sinh(k near) sinh(k (1 - far)) / (k sinh(k))"""
    at_ends = (1 - decay(2 * k * near)) * (1 - decay(2 * k * (1 - far)))
    return decay(k * (far - near)) * at_ends / (2 * k * (1 - decay(2 * k)))


def taut_stiffening(k: float, start: float, end: float) -> float:
    """For u = k / 2, the flexibility grows by tanh(u) / u and by 3 (u coth u - 1) / u^2."""
    u, tanh = k / 2, (1 - decay(k)) / (1 + decay(k))
    of_equal, of_opposite = 3 * (start + end) * (start + end), (start - end) * (start - end)
    return (of_equal + of_opposite) / (of_equal * tanh / u + of_opposite * 3 * (u / tanh - 1) / (u * u))


def taut_integral(
    k: float, a: float, x: float, jump: float, kink: float, second: float, third: float
) -> tuple[float, float]:
    """F(x) and its slope, for F'' - k^2 F = D and F(0) = 0. D is a cubic that begins at a, with these derivatives.

    F is the polynomial -(D + D'' / k^2) / k^2 beyond a, made smooth there by one layer on either side.
    """
    z = -k * k
    step, bend = (jump - second / z) / z, (kink - third / z) / z
    before, after = (bend / k + step) / 2, (bend / k - step) / 2
    image = before * decay(k * (a + x))
    if x <= a:
        layer = before * decay(k * (a - x))
        return layer - image, k * (layer + image)
    t = x - a
    layer = after * decay(k * t)
    value = step + t * (bend + t * (second / 2 + t * third / 6) / z)
    slope = bend + t * (second + t * third / 2) / z
    return value + layer - image, slope - k * (layer - image)
