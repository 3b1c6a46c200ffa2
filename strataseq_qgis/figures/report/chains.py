"""The report's diagnostics of the sampler."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...core.checking.assessment import JUDGED_PARAMETERS
from ...core.checking.thickness_distribution import thickness_distribution
from ...core.checking.wording import counted
from ...core.data.names import as_written
from ...core.fitting.model import Model
from ...core.model.likelihood import affordable_draws, log_likelihood
from ...core.model.priors import prior_draws
from ...core.model.stored import log_ends
from ...core.progress import Progress
from ..canvas import Figure
from .markup import Html, join, table, tag
from .sparks import CHAIN_COLOURS, Scale, histogram, scatter, trace
from .style import WIDTH, fitted, tidy
from .subject import Subject
from .tables import MEANINGS, holder_swatches

_LIKELIHOOD_WORK = 30_000_000
_LIKELIHOOD_DRAWS = (8, 60)  # per chain: fewer make no trace, and more no better one
_PRIOR_DRAWS = 5_000
_COLUMN_DRAWS = 400  # over all chains, in the picture of a borehole's layers
# Shades of one facies' colour would hide which of its layers it is.
_VIVID = (
    *("#117733", "#4477aa", "#aa4499", "#ee9944", "#882255", "#999933", "#44aa99"),
    *("#664422", "#cc6677", "#ddcc77", "#332288", "#99cc55", "#88ccee"),
)
_MOST_VIVID = 7
_LOGARITHMIC = ("mu", "beta", "alpha")


def likelihood_trace(model: Model, progress: Progress) -> Html | None:
    """The log-likelihood along each chain; None if that would take too long."""
    draws = affordable_draws(model, _LIKELIHOOD_WORK)
    fewest, most = _LIKELIHOOD_DRAWS
    if len(draws) < min(fewest, model.thickness.shape[1]):
        return None
    draws = draws[:: -(-len(draws) // most)]
    return trace(log_likelihood(model, draws, points=32, progress=progress), False, 1000, 130)


def trace_table(subject: Subject) -> Html:
    """Each parameter along the chains, and the mean thickness in the boreholes."""
    facts = subject.main
    model, rows = facts.model, []
    thickness = facts.modelled.mean(axis=2)
    for name, layer in zip(holder_swatches(subject, facts), facts.holders.values()):
        traces = (
            trace(model.parameters[key][..., layer], key in _LOGARITHMIC)
            for key in JUDGED_PARAMETERS
        )
        # The layers of a facies add up to what is logged, so only a single layer's trace moves.
        rows.append([name, *traces, trace(thickness[..., layer])])
    last = "Mean thickness (m)" if model.settings.per_layer else "Its first layer (m)"
    return table(["", *(MEANINGS[key][0] for key in JUDGED_PARAMETERS), last], rows, "sparks")


def histogram_table(subject: Subject) -> Html:
    """Each parameter's posterior against its prior, on one scale for all layers."""
    facts = subject.main
    model, layers = facts.model, list(facts.holders.values())
    prior = prior_draws(model, _PRIOR_DRAWS, np.random.default_rng(0))
    columns = []
    for key in JUDGED_PARAMETERS:
        draws = model.parameters[key]
        scale = Scale(0, 1, False) if key == "p" else Scale.around(draws, log=True)
        if key == "alpha":
            scale = _whole_bins(scale, prior[key])
        columns.append(
            [
                histogram(draws[..., layer], prior[key][:, layer], scale)
                if np.ptp(prior[key][:, layer])
                else "fixed"
                for layer in layers
            ]
        )
    header = ["", *(MEANINGS[key][0] for key in JUDGED_PARAMETERS)]
    return table(header, zip(holder_swatches(subject, facts), *columns), "sparks")


def _whole_bins(scale: Scale, ranges: np.ndarray) -> Scale:
    """Bins that hold equally many entries of the table of ranges; others would show a comb."""
    steps = np.diff(np.log(np.unique(ranges)))
    if not len(steps):
        return scale
    step = float(np.median(steps))
    entries = round(np.log(scale.high / scale.low) / step) + 1
    group = -(-entries // scale.bins)
    bins = -(-entries // group)
    low = ranges.flat[np.abs(np.log(ranges / scale.low)).argmin()] * np.exp(-step / 2)
    return Scale(low, low * np.exp(step * group * bins), True, bins)


def scatter_table(subject: Subject) -> Html:
    """Shape and range against the thickness scale, two layers to a row."""
    facts = subject.main
    mu, beta, alpha = (facts.model.parameters[key] for key in _LOGARITHMIC)
    cells = [
        [
            name,
            scatter(mu[..., layer], beta[..., layer]),
            scatter(mu[..., layer], alpha[..., layer]),
        ]
        for name, layer in zip(holder_swatches(subject, facts), facts.holders.values())
    ]
    half = -(-len(cells) // 2)
    rows = [left + right for left, right in zip(cells[:half], [*cells[half:], []])]
    return table(["", "β against μ", "α against μ"] * min(len(cells), 2), rows, "sparks")


def chain_key(model: Model) -> Html:
    """Which colour is which chain."""
    shown = CHAIN_COLOURS[: len(model.thickness)]
    keys = (tag("b", f"{k} ", style=f"color:{colour}") for k, colour in enumerate(shown, start=1))
    return join("Chains " if len(shown) == len(model.thickness) else "The first chains: ", keys)


def readings_along_chains(subject: Subject) -> Figure:
    """The layers or units of the most doubtful boreholes, draw after draw and chain after chain."""
    facts = subject.main
    model, chains = facts.model, len(facts.thickness)
    disputed = facts.disputed_metres
    first = np.argsort(-disputed, kind="stable")[: min(3, np.count_nonzero(disputed))]
    rows = list(dict.fromkeys([*first, *np.argsort(-subject.doubtful_metres, kind="stable")]))[:6]
    figure, panels = _grid(len(rows), 2, 1.9, aside=1.15)
    draws = facts.thickness[:, :: -(-chains * facts.thickness.shape[1] // _COLUMN_DRAWS)]
    for axes, row in zip(panels, rows):
        end = min(model.boreholes.depth[row], log_ends(model)[row])
        base = np.cumsum(draws[:, :, row], axis=2).reshape(-1, len(model.parent))
        depths = (np.arange(240) + 0.5) / 240 * end
        layer = np.array([np.searchsorted(column[:-1], depths) for column in base]).T
        _draw_column(axes, subject, layer, end)
        axes.vlines(np.arange(1, chains) + 0.5, 0, end, "white", lw=1.5)
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        _name(axes, fitted(model.boreholes.ids[row], 30), "Chain", "Depth (m)")
    return figure


def _draw_column(axes: Axes, subject: Subject, layer: np.ndarray, end: float) -> None:
    """``layer`` (depth, draw) in greys, but for the layers that change most from draw to draw."""
    model, count = subject.model, len(subject.main.names)
    share = np.array([np.bincount(row, minlength=count) for row in layer]) / layer.shape[1]
    change = (share * (1 - share)).mean(axis=0)
    moving = np.sort(np.argsort(-change)[: min(_MOST_VIVID, np.count_nonzero(change > 0.002))])
    palette = np.repeat(0.92 - 0.08 * (np.cumsum(share.max(axis=0) > 0.5) % 2)[:, None], 3, axis=1)
    free = dict(enumerate(_VIVID))
    for k in moving:  # a layer keeps its colour from panel to panel, unless that one is taken
        vivid = free.pop(k % len(_VIVID), None) or free.popitem()[1]
        palette[k] = to_rgb(subject.colours[k] if subject.units else vivid)
    extent = (0.5, len(model.thickness) + 0.5, end, 0)
    axes.imshow(palette[layer], extent=extent, aspect="auto", interpolation="nearest")
    keys = [Patch(color=palette[k], label=fitted(subject.main.names[k], 16)) for k in moving]
    if keys:
        style = {"frameon": False, "fontsize": 7.5, "handlelength": 1, "borderaxespad": 0.1}
        axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), **style)


def thickness_distributions(subject: Subject, progress: Progress) -> Figure:
    """For each facies, or each unit that has a base: in theory, as logged and as sampled."""
    model = subject.main.model
    names = model.units[: len(subject.main.holders)] if subject.units else model.facies
    figure, panels = _grid(len(names), 3, 2.1, head=0.3)
    for index, (axes, facies) in enumerate(zip(panels, names)):
        progress(index / len(panels), "Writing the report")
        found = thickness_distribution(model, facies)
        z, (low, middle, high) = found.thickness, found.theoretical
        axes.fill_between(z, low, high, color="#dddddd", lw=0, label="theoretical, 90% band")
        axes.plot(z, middle, color="#444444", lw=1, label="theoretical, median")
        axes.plot(z, found.sampled, color="#0072b2", lw=1.3, label=f"{subject.kind}s as sampled")
        logged = "as logged" if subject.units else "beds as logged"
        axes.plot(z, found.logged, color="#d55e00", lw=1.3, dashes=(3, 1.5), label=logged)
        axes.set(xlim=(0, z[-1]), ylim=(0, 1.02), yticks=[0, 0.5, 1])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        unfinished = f", {found.unfinished:,} not bottomed" if found.unfinished else ""
        beds = f"{counted(found.beds, 'log' if subject.units else 'bed')}{unfinished}"
        _name(axes, fitted(as_written(facies), 32), f"Thickness (m); {beds}", "Share no thicker")
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="upper center", ncol=4, frameon=False, fontsize=8)
    return figure


def _grid(
    count: int, columns: int, pitch: float, head: float = 0.0, aside: float = 0.0
) -> tuple[Figure, list[Axes]]:
    """``count`` panels in rows ``pitch`` inches apart, with inches free above and beside each."""
    rows = -(-count // columns)
    height, across = rows * pitch + head, WIDTH / columns
    figure = Figure(figsize=(WIDTH, height))
    corners = (
        (k % columns * across + 0.65, (rows - 1 - k // columns) * pitch + 0.45)
        for k in range(count)
    )
    size = (across - 0.8 - aside) / WIDTH, (pitch - 0.75) / height
    return figure, [figure.add_axes((x / WIDTH, y / height, *size)) for x, y in corners]


def _name(axes: Axes, title: str, across: str, up: str) -> None:
    tidy(axes)
    # A given y spares matplotlib its slow search for room above the axes.
    axes.set_title(title, fontsize=9, weight="bold", loc="left", y=1.0)
    axes.set_xlabel(across, fontsize=8, labelpad=2)
    axes.set_ylabel(up, fontsize=8, labelpad=2)
