"""The rigid bodies of a mechanism."""

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.elements.axes import Axes

_SAME = 2e-3  # of the largest velocity


def rigid_bodies(axes: Axes, points: Array, velocities: Array, links: Indices) -> list[Indices]:
    """The links of each body that moves. `links` are the pairs of points between which nothing yields.

    A body is a connected component of the links whose ends one rigid motion explains. That motion is taken from one
    link in a plane, and from two that meet in space. A swaying portal has three:

    >>> corners, sway = np.array([[0, 0], [0, 1], [1, 1], [1, 0.0]]), np.array([[0, 0], [1, 0], [1, 0], [0, 0.0]])
    >>> rigid_bodies(Axes(("x", "y")), corners, sway, np.array([[0, 1], [1, 2], [2, 3]]))
    [array([0]), array([1]), array([2])]
    """
    import networkx as nx

    graph = nx.Graph(links.tolist())
    rigid = axes.rigid_motions((points - points.mean(axis=0)) / np.ptp(points, axis=0).max(), axes.translations)
    tolerance = _SAME * np.abs(velocities).max()
    is_taken = np.abs(velocities[links]).max(axis=(1, 2), initial=0) <= tolerance
    bodies: list[Indices] = []
    for link, (start, end) in enumerate(links.tolist()):
        thirds = [start] if axes.is_plane else sorted(graph[start].keys() & graph[end].keys())
        for seed in ([start, end, third] for third in thirds):
            if is_taken[link]:
                break
            motion = np.linalg.lstsq(rigid[seed].reshape(-1, rigid.shape[2]), velocities[seed].ravel())[0]
            fits = np.abs(rigid @ motion - velocities).max(axis=1) <= tolerance
            if fits[seed].all():
                nodes = nx.node_connected_component(graph.subgraph(np.flatnonzero(fits).tolist()), start)
                is_inside = np.isin(links, list(nodes)).all(axis=1)
                bodies.append(np.flatnonzero(is_inside))
                is_taken |= is_inside
    return bodies
