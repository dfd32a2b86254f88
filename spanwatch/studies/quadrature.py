"""Integration over panels, for integrands whose breaks are known."""

import numpy as np

from spanwatch.schemas.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def gauss_points(edges: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights for the panels between ascending edges."""
    half_widths = np.diff(edges)[:, np.newaxis] / 2
    nodes = edges[:-1, np.newaxis] + half_widths * (1 + _NODES)
    return nodes.ravel(), (half_widths * _WEIGHTS).ravel()
