"""Kriging many fields on a block of cells, at a fraction of the cost of visiting every cell.

A kriged field is smooth except at the sites. So it is evaluated at every few cells (the *nodes*)
and interpolated, and round each site the interpolation's error in that site's own term is put
right. Nodes are fixed to the whole grid, so the result does not depend on the tiling. The large
and cancelling weights of a smooth correlation meet in float64 only.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ...model.covariance import Covariances
from ...model.kernels import SMOOTHNESS, matern
from ...numerics.patches import Patch
from ...numerics.products import product
from ..sites import Sites
from .grid import Grid, Window

_STENCIL = np.arange(-3, 5)  # the nodes from which a cell is interpolated
_REACH = 4.5  # node spacings from a site beyond which the error is below 1e-4 of its term
_NODES_AT_ONCE = 512
_MOST_WEIGHT = 1000  # in all, up to which float32 rounds a kriged value by about 1e-5


@dataclass(frozen=True, eq=False)
class KrigedPatch:
    """The dual kriging of all fields from the sites of one patch."""

    patch: Patch
    sites: Sites  # its own only
    covariances: Covariances
    weights: np.ndarray  # (field, site)

    def at(self, xy: np.ndarray) -> np.ndarray:
        """The kriged values (field, point), in float32 wherever the weights allow."""
        distance = self.sites.distance(xy)
        micro, short = self.covariances.micro[:, None], distance.astype(np.float32)
        broad = self.weights * (1 - micro)
        values = np.empty((len(broad), len(xy)), np.float32)
        for alpha, nu, fields in self.covariances.materns:
            weights = broad[fields]
            if np.abs(weights).sum(axis=1).max() > _MOST_WEIGHT:
                values[fields] = product(weights, matern(distance / alpha, nu))
            else:
                values[fields] = product(
                    weights.astype(np.float32), _quick_matern(short, alpha, nu)
                )
        if micro.any():
            fine = _quick_matern(short, self.covariances.micro_range, 0.5)
            values += product((self.weights * micro).astype(np.float32), fine)
        return values

    def add_to(
        self, fields: np.ndarray, grid: Grid, window: Window, tick: Callable[[], object]
    ) -> None:
        """Add the patch's share to ``fields`` (field, row, column), which lie on ``window``."""
        step = self._step(grid)
        rows, columns = np.r_[window.rows], np.r_[window.columns]
        down = _Axis.of(rows, self.patch.weight_along(1, grid.y(rows)), step)
        across = _Axis.of(columns, self.patch.weight_along(0, grid.x(columns)), step)
        covered = fields[:, down.within(rows), across.within(columns)]

        nodes = grid.points(down.nodes, across.nodes)
        at_nodes = np.empty((len(fields), len(nodes)), np.float32)
        for start in range(0, len(nodes), _NODES_AT_ONCE):
            tick()
            block = slice(start, start + _NODES_AT_ONCE)
            at_nodes[:, block] = self.at(nodes[block])
        at_nodes = at_nodes.reshape(len(fields), len(down.nodes), -1)
        for block in _blocks(covered):
            covered[block] += _interpolate(at_nodes[block], down, across)
        if step > 1:
            for site, (row, column) in enumerate(grid.place(self.sites.xy)):
                reach = _REACH * step * self.sites.ratio
                near_down, near_across = down.near(row, reach), across.near(column, reach)
                if len(near_down.cells) and len(near_across.cells):
                    tick()
                    near = covered[
                        :, near_down.within(down.cells), near_across.within(across.cells)
                    ]
                    self._correct(near, site, grid, near_down, near_across)

    def _step(self, grid: Grid) -> int:
        """The node spacing that balances the work at the nodes against that round the sites."""
        row, column = grid.place(self.sites.xy).T
        area = max(np.ptp(row), 64) * max(np.ptp(column), 64)
        return int(np.clip(round((area / 500 / self.sites.ratio**2) ** 0.25), 1, 8))

    def _correct(
        self, fields: np.ndarray, site: int, grid: Grid, down: _Axis, across: _Axis
    ) -> None:
        exact, coarse = (
            self._terms(self.sites.distance(grid.points(rows, columns), site)).reshape(
                -1, len(rows), len(columns)
            )
            for rows, columns in ((down.cells, across.cells), (down.nodes, across.nodes))
        )
        error = exact * np.outer(down.blend, across.blend) - _interpolate(coarse, down, across)
        # Each field takes two of the errors: that of its Matérn, and the micro-scale's.
        micro, kind = self.covariances.micro, self.covariances.kind
        shares = self.weights[:, site, None] * np.column_stack([1 - micro, micro])
        terms = np.column_stack([kind, np.full(len(kind), len(error) - 1)])
        starts = np.arange(0, shares.size + 1, 2)
        mixing = csr_matrix((shares.ravel().astype(np.float32), terms.ravel(), starts))
        fields += (mixing @ error.reshape(len(error), -1).astype(np.float32)).reshape(fields.shape)

    def _terms(self, distance: np.ndarray) -> np.ndarray:
        """Each distinct Matérn and then the micro-scale (term, point), at distances (1, point)."""
        alpha, nu = np.array([kind[:2] for kind in self.covariances.materns]).T
        terms = np.zeros((len(alpha) + 1, distance.size))
        for smoothness in SMOOTHNESS:
            rows = np.flatnonzero(nu == smoothness)
            terms[rows] = matern(distance / alpha[rows, None], smoothness)
        if self.covariances.micro.any():
            terms[-1] = np.exp(-distance / self.covariances.micro_range)
        return terms


@dataclass(frozen=True, eq=False)
class _Axis:
    """A run of rows or columns, and how to interpolate to them."""

    cells: np.ndarray  # (cell,) consecutive
    blend: np.ndarray  # (cell,) the patch's weight
    nodes: np.ndarray  # (node,) in cells, some of them off the grid
    matrix: np.ndarray  # (cell, node) Lagrange's weights, times the blend

    @classmethod
    def of(cls, cells: np.ndarray, blend: np.ndarray, step: int) -> _Axis:
        cells, blend = cells[blend > 0], blend[blend > 0]
        before, past = np.divmod(cells, step)
        matrix = np.zeros((len(cells), np.ptp(before) + len(_STENCIL)))
        for position, node in enumerate(_STENCIL):
            others = np.delete(_STENCIL, position)
            weight = ((past[:, None] / step - others) / (node - others)).prod(axis=1)
            matrix[np.arange(len(cells)), before - before[0] + position] = weight * blend
        nodes = (before[0] + _STENCIL[0] + np.arange(matrix.shape[1])) * step
        return cls(cells, blend, nodes, matrix).near(0, np.inf)

    def near(self, centre: float, reach: float) -> _Axis:
        """The part within ``reach`` cells of ``centre``, with only the nodes that it needs."""
        close = np.abs(self.cells - centre) <= reach
        needed = self.matrix[close].any(axis=0)
        matrix = self.matrix[np.ix_(close, needed)]
        return _Axis(self.cells[close], self.blend[close], self.nodes[needed], matrix)

    def within(self, cells: np.ndarray) -> slice:
        """Where this run lies in a longer one."""
        return slice(self.cells[0] - cells[0], self.cells[-1] + 1 - cells[0])


def _quick_matern(distance: np.ndarray, alpha: float, nu: float) -> np.ndarray:
    """In float32, but never so small as to be subnormal, which processors are slow with."""
    return matern(np.minimum(distance / np.float32(alpha), np.float32(40)), nu)


def _interpolate(at_nodes: np.ndarray, down: _Axis, across: _Axis) -> np.ndarray:
    """From (field, node row, node column) to (field, row, column), in the same precision."""
    rows, columns = (axis.matrix.astype(at_nodes.dtype) for axis in (down, across))
    wide = product(at_nodes.reshape(-1, len(across.nodes)), columns.T)
    return product(rows, wide.reshape(len(at_nodes), len(down.nodes), -1))


def _blocks(fields: np.ndarray) -> Iterator[slice]:
    """Runs of fields small enough to stay in the processor's cache."""
    count = max(1, 200_000 // fields[0].size)
    return (slice(start, start + count) for start in range(0, len(fields), count))
