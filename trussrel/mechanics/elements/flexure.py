"""Euler-Bernoulli bending in one plane of a member. A moment is positive if it sags the member.

It has two components, a uniform moment and a shear V. With v the displacement against the sag and r the rotation, the
moment at x is M + V (x - c L), and

    M = EI / L * (r_end - r_start)
    V = EI / L^3 / (1/12 + (c - 1/2)^2) * (L c r_start + L (1 - c) r_end - (v_end - v_start))

c is 1/2. A released end takes the uniform moment away, and moves c there. No row has L in a denominator, so a very
short member is merely a very stiff one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.mechanics.elements.base import TERMS, BasicSystem, SpanLoads


class Flexure(NamedTuple):
    """By member."""

    lengths: Array
    left: Array  # x translations: the direction of v
    axes: Array  # x rotations: the axis of r

    def components(self, released: Mask) -> BasicSystem:
        """`released` is members x 2."""
        lengths, left, axes = self
        free_start, free_end = released.T
        centre = np.where(free_start, 0.0, np.where(free_end, 1.0, 0.5))
        arms = axes * lengths[:, None]

        bend = np.hstack([0 * left, -axes, 0 * left, axes])
        shear = np.hstack([left, arms * centre[:, None], -left, arms * (1 - centre[:, None])])
        shear_flexibility = lengths**3 * (1 / 12 + (centre - 0.5) ** 2)
        shear_moments = lengths[:, None] * (np.array([0, 1]) - centre[:, None])
        exists = np.column_stack([~(free_start | free_end), ~(free_start & free_end)])
        return BasicSystem(
            rows=np.stack([bend, shear], axis=1) * exists[:, :, None],
            unit_stiffness=exists / np.column_stack([lengths, shear_flexibility]),
            shapes=np.stack([np.ones((len(lengths), 2)), shear_moments], axis=1) * exists[:, :, None],
        )

    def simple_span(self, loads: SpanLoads) -> tuple[Array, Array]:
        """From d2M/dx2 = w: the forces that couples put on the nodes (loads x 2 x translations), and the moment
        before and after the point (loads x 2 x TERMS)."""
        lengths, left, axes = self
        first, last = (loads.spread * left[:, None]).sum(axis=2).T * lengths**2
        point = (loads.forces * left).sum(axis=1) * lengths
        couple = (loads.couples * axes).sum(axis=1)
        at, growth = loads.at, last - first

        moments = np.zeros((len(at), 2, TERMS))
        spread_to_start = (loads.by_lever_rule()[0] * left).sum(axis=1) * lengths**2
        moments[:, :, 1] = (couple - spread_to_start - (1 - at) * point)[:, None]
        constant = first * at**2 / 2 + growth * at**3 / 3 - couple - at * point
        linear = point - first * at - growth * at**2 / 2
        moments[:, 1] += np.column_stack([constant, linear, first / 2, growth / 6])
        pair = (couple / lengths)[:, None] * left
        return np.stack([-pair, pair], axis=1), moments
