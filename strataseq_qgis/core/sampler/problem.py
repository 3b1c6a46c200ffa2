"""What is to be sampled, and the structures that every sweep over it needs."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..model.precision import FactorTable, Network
from ..model.priors import Prior
from ..model.settings import Settings
from ..model.space import Space
from ..sequence.alignment import Outline
from .contacts.makeup import EdgeRows, Makeup, RowWeights
from .contacts.rows import RowLog
from .graph import Graph, build_graph
from .neighbours import Colouring
from .paths import Readable
from .redraw import Surroundings
from .state import State


@dataclass(frozen=True)
class Problem:
    """Small enough to send to a worker with each task. Sites are in the network's order."""

    digest: str  # stands for all other fields, in comparisons and in checkpoints
    network: Network = field(compare=False)
    order: np.ndarray = field(compare=False)  # (site,) each one's position among the evidence
    logs: tuple[Readable, ...] = field(compare=False)
    ground: np.ndarray = field(compare=False)  # (site,)
    outline: Outline = field(compare=False)
    settings: Settings = field(compare=False)
    span: float = field(compare=False)
    micro_range: float = field(compare=False)
    #: With units, the logs as rows. The layers are then the units if ``makeup`` is given too, and
    #: else those inside the units, of which ``closing`` has each one's last.
    rows: tuple[RowLog, ...] = field(default=(), compare=False)
    makeup: Makeup | None = field(default=None, compare=False)
    closing: tuple[int, ...] = field(default=(), compare=False)

    @property
    def parent(self) -> tuple[str, ...]:
        """The facies of each layer."""
        return self.outline.parent

    @property
    def codes(self) -> tuple[int, ...]:
        """The parent sequence in the codes that logs use."""
        names = list(dict.fromkeys(self.parent))
        return tuple(names.index(name) for name in self.parent)

    def space(self) -> Space:
        """The coordinates of its parameters."""
        return Space(self.settings, self.parent, self.span, self.micro_range)


class Workspace:
    """Built once in each process, and shared by the groups of chains that run there."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.network, self.ground = problem, problem.network, problem.ground
        self.space, self.level = problem.space(), problem.outline.level
        self.prior = Prior(problem.settings, self.space)
        self.table = FactorTable(problem.network, self.space.entries, problem.micro_range)
        self.colouring = Colouring(problem.network)
        #: (holder, layer): multiplying by it sums over the layers of each holder.
        self.members = (np.arange(len(self.space.facies))[:, None] == self.space.holder) * 1.0
        self._graphs: dict[tuple[int, int], Graph] = {}
        self.own_logs: Sequence[Sequence[Readable]] = ()
        self.rows = None if problem.makeup is None else RowWeights(problem.rows, problem.makeup)
        self._edge_rows: dict[Graph, EdgeRows] = {}

    def surroundings(self, position: np.ndarray) -> Surroundings:
        """What redrawing the readings needs, at these parameters."""
        values = self.space.values(position)
        factor = self.table.take(values.entry.ravel())
        return Surroundings(self.colouring, self.ground, self.level, values, factor)

    def graph(self, chains: int, points: int) -> Graph:
        """The graph for a group of this many chains, with this many points in each slot."""
        if (chains, points) not in self._graphs:
            classes = [colour.sites for colour in self.colouring.colours]
            logs = self.own_logs or [self.problem.logs] * chains
            self._graphs[chains, points] = build_graph(logs, self.problem.codes, classes, points)
        return self._graphs[chains, points]

    def likeness(self, state: State, graph: Graph, strict: bool = False) -> np.ndarray | None:
        """For units: the log weight (edge,) of the rows, under a fresh draw of their makeup."""
        if self.rows is None:
            return None
        if graph not in self._edge_rows:
            self._edge_rows[graph] = self.rows.on(graph)
        return self._edge_rows[graph].likeness(*self.rows.draw(state), strict)

    def with_logs(self, logs: Sequence[Sequence[Readable]]) -> Workspace:
        """The same for one group, whose chains have ``logs`` (chain, site) of their own."""
        own = copy(self)
        own.own_logs, own._graphs = logs, {}
        return own


workspace_for = lru_cache(maxsize=1)(Workspace)
