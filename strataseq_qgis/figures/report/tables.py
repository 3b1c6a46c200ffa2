"""The report's tables: layers, readings, parameters and settings."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.checking.assessment import RHAT_LIMIT, Assessment
from ...core.checking.readings import IntervalReadings
from ...core.checking.remarks import FEW_BOREHOLES
from ...core.checking.units.assessment import SPLIT
from ...core.checking.units.review import Query
from ...core.checking.units.rows import LogStretch
from ...core.checking.verdict import dispute
from ...core.checking.wording import counted
from ...core.data.column import Unit
from ...core.data.names import as_written
from ...core.fitting.model import Model
from ...core.model.kernels import SMOOTHNESS
from ...core.model.settings import Settings
from .markup import Html, join, number, percent, swatch, table, tag
from .subject import Subject, has_levels

#: For each parameter that may be shown: its heading, and what it means.
MEANINGS = {
    "p": ("Presence p", "the chance that it is there at any one place"),
    "mu": ("Thickness scale μ (m)", "all thicknesses are in proportion to it"),
    "beta": ("Shape β", "below 1 lenses end bluntly, above 1 they taper to long thin edges"),
    "alpha": ("Range α (m)", "thicknesses are alike over a few times this distance"),
    "nu": ("Smoothness ν", "1/2 gives rough surfaces and 5/2 very smooth ones"),
    "micro": ("Micro-scale g", "the share of variation over less than the borehole spacing"),
    "gamma": ("Levelling γ (1/m)", "how strongly it thickens where its top is high"),
}
_SHOWN_READINGS = 3


def shown_parameters(model: Model) -> list[str]:
    """The keys of ``MEANINGS``, less the additions that are switched off."""
    off = {"micro": not model.settings.micro_scale, "gamma": not model.settings.levelling}
    return [name for name in MEANINGS if not off.get(name)]


def holder_swatches(subject: Subject, facts: Assessment) -> list[Html]:
    """The name of each unit, layer or facies that has parameters of its own."""
    colours = subject.colours_of(facts)
    if not facts.model.settings.per_layer:
        of_facies = subject.palette.facies
        return [swatch(as_written(name), of_facies[name]) for name in facts.holders]
    return [swatch(name, colours[layer]) for name, layer in facts.holders.items()]


def layer_table(subject: Subject, facts: Assessment) -> Html:
    """Each layer as the boreholes show it, with its unit or else whether the chains agree on it."""
    model, rows = facts.model, []
    levelled = has_levels(model)
    for layer, colour in enumerate(subject.palette.layers):
        count = round(facts.met[:, layer].sum())
        met = facts.logged[..., layer] & (count > 0)  # a few stray draws would describe nothing
        top, bottomed = facts.top[..., layer], round(facts.bottomed[:, layer].sum())
        elevation = model.ground[: len(model.boreholes)] - top
        rows.append(
            [
                swatch(facts.names[layer], colour),
                _flagged(
                    f"{count:,}" if count else "<1", count < FEW_BOREHOLES and not model.units
                ),
                f"{bottomed:,}",
                _metres(top[met]),
                *([_metres(elevation[met])] if levelled else []),
                "not proved"
                if count and not bottomed
                else _metres(facts.modelled[..., layer][met]),
                as_written(model.layer_units[layer]) if model.units else _dispute(facts, layer),
            ]
        )
    spread = tag("small", "median (p10–p90)")
    header = [
        "Layer",
        join("Met", tag("small", "boreholes")),
        join("Bottomed", tag("small", "boreholes")),
        join("Top, depth (m)", spread),
        *([join("Top, level (m)", spread)] if levelled else []),
        join("Thickness (m)", spread),
        "Unit" if model.units else "Chains disagree at",
    ]
    return table(header, rows, "figures")


def _dispute(facts: Assessment, layer: int) -> Html:
    where = dispute(facts, layer) if facts.disagreement[:, layer].any() else "–"
    return _flagged(where, facts.disputed[layer])


def stretches_table(subject: Subject, stretches: Sequence[LogStretch]) -> Html:
    """The likeliest units of these stretches, and between what bounds the chains put the first."""
    names, rows = subject.main.names, []
    for one in stretches:
        units = [
            swatch(f"{names[unit]} {percent(one.probability[unit])}", subject.colours[unit])
            if one.probability[unit]
            else ""
            for unit in one.ranked[:2]
        ]
        own = one.by_chain[:, one.ranked[0]]
        rows.append(
            [
                subject.model.boreholes.ids[one.borehole],
                f"{one.top:.2f} to {one.bottom:.2f}",
                ", ".join(name.replace("_", " ") for name in one.facies) or "–",
                as_written(one.code) or "–",
                *units,
                _flagged(f"{percent(own.min())} to {percent(own.max())}", np.ptp(own) > SPLIT),
            ]
        )
    by_chain = join("Likeliest", tag("small", "chain by chain"))
    header = ["Borehole", "Depth (m)", "Facies", "Logged as", "Likeliest", "Next", by_chain]
    return table(header, rows, "stretches")


def queries_table(queries: Sequence[Query]) -> Html:
    """Coded stretches, with the unit that each might be instead."""
    rows = (
        [
            q.borehole,
            f"{q.top:.2f} to {q.bottom:.2f}",
            *map(as_written, (q.code, q.units[0])),
            q.description or "–",
        ]
        for q in queries
    )
    return table(
        ["Borehole", "Depth (m)", "Logged as", "Might be", "Description"], rows, "described"
    )


def readings_table(subject: Subject, intervals: Sequence[IntervalReadings]) -> Html:
    """The likeliest readings of these intervals."""
    model, colours, rows = subject.model, subject.palette.facies, []
    for found in intervals:
        top, bottom, facies = found.interval
        shown = [r for r in found.readings[:_SHOWN_READINGS] if r.probability >= 0.02]
        readings = [
            ("+".join(model.layer_names[k].split()[0] for k in layers), chance)
            for layers, chance in shown
        ]
        if (rest := 1 - sum(reading.probability for reading in shown)) >= 0.005:
            readings.append(("others", rest))
        cells = [join(tag("b", layers), f" {percent(chance)}") for layers, chance in readings]
        where = model.boreholes.ids[found.borehole], f"{top:.2f} to {bottom:.2f}"
        blanks = [""] * (_SHOWN_READINGS + 1 - len(cells))
        rows.append([*where, swatch(as_written(facies), colours[facies]), *cells, *blanks])
    ranks = ["Likeliest", "Next", *[""] * (_SHOWN_READINGS - 1)]
    return table(["Borehole", "Depth (m)", "Facies", *ranks], rows, "readings")


def parameter_table(subject: Subject, facts: Assessment, kind: str) -> Html:
    """Medians and 90% intervals, with the worst R-hat and effective sample size."""
    model, names, rows = facts.model, shown_parameters(facts.model), []
    swatches = holder_swatches(subject, facts)
    for holder, (name, layer) in enumerate(zip(swatches, facts.holders.values())):
        worst = facts.parameter_rhat[holder].max()
        rows.append(
            [
                name,
                *(_estimate(key, model.parameters[key][..., layer]) for key in names),
                _flagged(
                    f"{worst:.2f}" if worst < 10 else ">10", worst > RHAT_LIMIT and not model.units
                ),
                f"{facts.parameter_ess[holder].min():,.0f}",
            ]
        )
    first = kind.capitalize() if model.settings.per_layer else "Facies"
    return table(
        [first, *(MEANINGS[key][0] for key in names), "R\u2011hat", "ESS"], rows, "figures stacked"
    )


def settings_table(model: Model) -> Html:
    """What it takes to repeat the fit."""
    settings, run = model.settings, model.run
    chains, draws = model.thickness.shape[:2]
    fixed = (f"{k} of {name} = {v:g}" for name, of in settings.fixed.items() for k, v in of.items())
    stretch = f"{settings.anisotropy:g} times further along {settings.azimuth:g}°"
    origin = "derived from the logs" if settings.parent_derived else "as given"
    order = {"Parent sequence": f"{', '.join(model.parent)} ({origin})"}
    if model.units:
        order = {f"Unit {k}": _unit_setting(unit) for k, unit in enumerate(model.column, start=1)}
    rows = {
        "Preset": settings.preset,
        **order,
        "Base of the logs": settings.base,
        "Model depth": f"{model.max_depth:g} m" if np.isfinite(model.max_depth) else "no limit",
        "Parameters": ("per unit and layer" if model.units else "per layer")
        if settings.per_layer
        else "per facies",
        "Smoothness": "chosen from the data" if settings.nu is None else f"{settings.nu * 2:g}/2",
        "Micro-scale": f"over {number(model.micro_range)} m" if settings.micro_scale else "off",
        "Levelling": "on" if settings.levelling else "off",
        "First correlation": "on" if settings.aligned else "off",
        "Anisotropy": stretch if settings.anisotropy != 1 else "none",
        "Priors": _priors(settings),
        "Held fixed": "; ".join(fixed) or "nothing",
        "Run": f"{counted(chains, 'chain')} of {settings.moves} moves; in each, {run.warmup:,} "
        f"sweeps of warm-up, then {run.sweeps:,} of a budget of {run.budget:,}, "
        f"with {counted(draws, 'draw')} kept",
        "Seed": str(run.seed),
    }
    return table(["Setting", "Value"], rows.items())


def _unit_setting(unit: Unit) -> str:
    codes = [code for code in unit.codes if code != unit.name]
    lists = (
        f"{k}: {', '.join(own)}" for k, own in (("codes", codes), ("facies", unit.facies)) if own
    )
    return "; ".join([unit.name, *lists])


def _priors(settings: Settings) -> str:
    mu = f"P(μ > {number(settings.mu0, 3)} m) = {settings.mu_tail:g}"
    alpha = f"P(α < {number(settings.alpha0, 3)} m) = {settings.alpha_tail:g}"
    if "thickness" in settings.anchors:
        return f"{alpha}; p and μ from the first correlation"
    return f"{mu}; {alpha}" + ("; p from the first correlation" if settings.anchors else "")


def _flagged(text: str, flag: bool) -> Html:
    return tag("span", text, class_="flag" if flag else None)


def _metres(values: np.ndarray) -> Html:
    if not len(values):
        return join("–")
    low, middle, high = (f"{round(v, 1) + 0:.1f}" for v in np.quantile(values, [0.1, 0.5, 0.9]))
    return join(middle, " ", tag("small", "" if low == high else f"({low} to {high})"))


def _estimate(name: str, draws: np.ndarray) -> Html:
    constant = draws.min() == draws.max()
    if name == "nu":
        shares = [float(np.mean(draws == nu)) for nu in SMOOTHNESS]
        best = int(np.argmax(shares))
        return join(f"{2 * best + 1}/2 ", tag("small", "" if constant else percent(shares[best])))
    if constant:
        return join(f"{draws.flat[0]:,.4g}")
    low, middle, high = (
        f"{value:.2f}" if name in ("p", "micro", "gamma") else number(value)
        for value in np.quantile(draws, [0.05, 0.5, 0.95])
    )
    return join(middle, " ", tag("small", f"{low}–{high}"))
