"""The distribution of W at a site given all other sites, kept current as sites are redrawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model.precision import Network, colour_classes, innovations


class Colour(NamedTuple):
    """A set of sites to redraw together, and the entries of A in their columns."""

    sites: np.ndarray
    entry: np.ndarray  # (entry,) flat index into (site, 1 + neighbour), sorted by column
    row: np.ndarray  # (entry,) no row occurs twice, which is what makes the sites independent
    owner: np.ndarray  # (entry,) the position in ``sites`` of its column
    starts: np.ndarray  # (sites,) each one's first entry


class Colouring:
    """The colour classes of a network."""

    def __init__(self, network: Network) -> None:
        self.network = network
        entry = np.flatnonzero(network.linked)
        shape = (len(network.xy), network.neighbours.size)
        self.columns = sparse.csr_matrix(
            (np.ones(len(entry)), (network.neighbours.flat[entry], entry)), shape=shape
        )
        self.colours: Sequence[Colour] = [self._colour(sites) for sites in colour_classes(network)]

    def _colour(self, sites: np.ndarray) -> Colour:
        part = self.columns[sites]
        entry = part.indices.astype(np.intp)
        owner = np.repeat(np.arange(len(sites)), np.diff(part.indptr))
        row = entry // self.network.neighbours.shape[1]
        return Colour(sites, entry, row, owner, part.indptr[:-1].astype(np.intp))


class Conditionals:
    """For one sweep over the sites. A *field* is one (layer, chain); W is changed in place."""

    def __init__(self, colouring: Colouring, factor: np.ndarray, latent: np.ndarray) -> None:
        self._latent = latent.reshape(len(latent), -1)
        self._innovation = innovations(colouring.network, factor, self._latent)
        self._factor = factor.reshape(-1, factor.shape[-1])
        self._variance = 1 / (colouring.columns @ np.square(self._factor))
        self.sd: np.ndarray = np.sqrt(self._variance)  # (site, field)

    def mean(self, colour: Colour) -> np.ndarray:
        """The conditional mean (site of the colour, field)."""
        pull = self._factor.take(colour.entry, axis=0) * self._innovation.take(colour.row, axis=0)
        pull = np.add.reduceat(pull, colour.starts) * self._variance.take(colour.sites, axis=0)
        return self._latent.take(colour.sites, axis=0) - pull

    def put(self, colour: Colour, latent: np.ndarray) -> None:
        """Set W (site of the colour, field)."""
        change = (latent - self._latent.take(colour.sites, axis=0)).take(colour.owner, axis=0)
        self._innovation[colour.row] += self._factor.take(colour.entry, axis=0) * change
        self._latent[colour.sites] = latent
