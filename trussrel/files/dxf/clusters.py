"""Which points of a drawing hang together."""

import numpy as np
import scipy

from trussrel.arrays import Indices


def clusters_of(count: int, pairs: Indices) -> Indices:
    """For each of so many points, the number of the cluster that the pairs join it to."""
    graph = scipy.sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1]
