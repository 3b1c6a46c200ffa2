"""What a group of chains carries from one sweep to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

# What a reading of a log says of a layer's U at that site.
ABSENT = -1  # U <= 0
EXACT = 0  # U is fixed by the thickness
UNFINISHED = 1  # the log ends in the layer: U exceeds what the logged thickness needs
UNSEEN = 2  # the layer lies below the end of the log: U is free


@dataclass(eq=False)
class State:
    """Sites are in the network's order. A *holder* has parameters: it is a facies or a layer."""

    depth: np.ndarray  # (site, layer + 1, chain): each layer's top, no deeper than the log's end
    kind: np.ndarray  # (site, layer, chain): ABSENT, EXACT, UNFINISHED or UNSEEN
    latent: np.ndarray  # (site, layer, chain): W
    position: np.ndarray  # (coordinate, holder, chain): the parameters, as ``Space`` codes them
    centre: np.ndarray  # (coordinate, holder, chain): the centre of the prior that holders share
    typical: np.ndarray  # (coordinate, holder, 1): what the chains were scattered around
    forgetful: np.ndarray  # (chain,) whether it is annealed again, if it goes on from a model
    # The proposals' tuning, which changes only during warm-up.
    mean: np.ndarray  # (coordinate, holder, 1): the chains' running mean, as ``walk`` codes it
    pull: np.ndarray  # (coordinate, holder, 1): that of the pull of their centres
    covariance: np.ndarray  # (holder, coordinate, coordinate): running, of what the pull leaves
    stride: np.ndarray  # (holder,) the log of the parameter step's scale
    shift: np.ndarray  # (coordinate,) the log of the scale of a step of all holders together
    shake: np.ndarray  # (layer,) the log of the share of hidden values that one step redraws
    sweep: int
    rng: np.random.Generator

    @property
    def logged(self) -> np.ndarray:
        """The thickness (site, layer, chain) above the end of the log."""
        return np.diff(self.depth, axis=1)
