"""The page that says how well left-out boreholes were predicted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from ...core.checking.scores import AVERAGE, KRIGING, MODEL, BoreholeScore, CrossValidation
from ...core.checking.units.validation import INTERVAL, contact_score
from ...core.checking.wording import counted, metres
from ...core.data.names import as_written
from ..canvas import Figure
from ..colours import facies_colours, unit_colours
from .markup import Html, page, percent, picture, swatch, table, tag
from .style import tidy

_COLOURS = {MODEL: "#0b5cad", KRIGING: "#c98200"}
_WORST = 10
_FEWEST_IN_BIN = 10
_SURE = 0.8
_TOO_SURE = " It is surer than it should be: allow for more doubt than its maps show."
_TITLES = {"unit": "Units", "facies": "Facies"}


def conclusion(result: CrossValidation) -> tuple[str, list[str]]:
    """A level for the page's style, and what the scores mean in a geologist's words."""
    found = [_of_samples(part) for part in result.parts.values()]
    found.insert(1, _of_contacts(result))
    level = "caution" if any(level == "caution" for level, _ in found) else "good"
    headline, *lines = (line for _, own in found for line in own)
    return level, [headline.removesuffix("."), *lines]


def _of_contacts(result: CrossValidation) -> tuple[str, list[str]]:
    if not (score := contact_score(result.tops)):
        return "good", []
    # The contacts of one log stand or fall together, so chance is reckoned by boreholes.
    chance = 2 * np.sqrt(INTERVAL * (1 - INTERVAL) / len({top.borehole for top in result.tops}))
    too_sure = bool(score.coverage < INTERVAL - max(chance, 0.1))
    line = (
        f"The model missed {counted(score.contacts, 'logged contact')} by {metres(score.miss)} on "
        f"average, and {percent(score.coverage)} lay inside its {percent(INTERVAL)} intervals."
    )
    return "caution" if too_sure else "good", [line + _TOO_SURE * too_sure]


def _of_samples(result: CrossValidation) -> tuple[str, list[str]]:
    lead, error = result.lead_over(KRIGING)
    ours, theirs = result.score(MODEL), result.score(KRIGING)
    level, compared = "good", "about as good as"
    if abs(lead) > 2 * error:
        level, compared = ("good", "better than") if lead > 0 else ("caution", "worse than")
    headline = (
        f"The likeliest {result.kind} was right along {percent(ours.hit_rate)} of the left-out "
        f"logs{' that have codes' * (result.kind == 'unit')}."
    )
    comparison = (
        f"The model's probabilities of the {result.kind} are {compared} those of indicator "
        f"kriging: a Brier score of {ours.brier:.3f} against {theirs.brier:.3f}, where a "
        f"difference under {2 * error:.3f} could be chance."
    )
    lines = [headline, comparison]
    probability = result.probability[MODEL]
    sure = np.flatnonzero(probability.max(axis=1) >= _SURE)
    if len(sure) >= _FEWEST_IN_BIN:
        claimed, found = probability[sure].max(axis=1).mean(), result.score(MODEL, sure).hit_rate
        too_sure = bool(claimed - found > 0.1)
        level = "caution" if too_sure else level
        lines.append(
            f"Where it was at least {percent(_SURE)} sure ({percent(claimed)} on average), it was "
            f"right {percent(found)} of the time." + _TOO_SURE * too_sure
        )
    lead, error = result.lead_over(AVERAGE)
    if lead < error:
        level = "caution"
        lines.append(
            f"The site's average at each depth predicts the {result.kind} about as well, so away "
            "from the boreholes its maps show little more than that average. The ground may change "
            "over distances shorter than their spacing."
        )
    return level, lines


def write_validation_page(
    result: CrossValidation, path: Path, colours: Mapping[str, str] | None = None
) -> None:
    """Write one self-contained HTML page. ``colours`` are the user's own, by facies or unit."""
    level, (headline, *lines) = conclusion(result)
    step, deepest = result.samples.step, result.samples.depth.max() + result.samples.step / 2
    method = (
        f"{(result.fold >= 0).sum():,} boreholes were left out in {result.fold.max() + 1} groups, "
        "and each group was predicted from the others. Their logs were compared every "
        f"{step:g}\N{NO-BREAK SPACE}m down to {deepest:g}\N{NO-BREAK SPACE}m: "
        f"{len(result.samples):,} samples."
    )
    if result.column:
        method += " Every fit had the same column, and none saw the codes of the logs left out."
    notes = [*result.boreholes.notes, *result.notes]
    body = (
        tag("h1", "Cross-validation"),
        tag("p", method, class_="quiet"),
        tag("div", tag("h2", headline), (tag("p", x) for x in lines), class_=f"verdict {level}"),
        *_contacts(result, unit_colours(result.column, colours)),
        *(_chapter(part, _colours(result, part, colours)) for part in result.parts.values()),
        tag("section", tag("h2", "Notes"), tag("ul", (tag("li", n) for n in notes)))
        if notes
        else "",
    )
    path.write_bytes(page("StrataSeq cross-validation", *body).encode("utf-8", "replace"))


def _colours(
    result: CrossValidation, part: CrossValidation, own: Mapping[str, str] | None
) -> dict[str, str]:
    if part.kind == "unit":
        return unit_colours(result.column, own)
    return facies_colours(part.samples.facies, own)


def _named(name: str, colours: dict[str, str], more: str = "") -> Html:
    return swatch(as_written(name) + more, colours[name])


def _contacts(result: CrossValidation, colours: dict[str, str]) -> Iterator[Html]:
    rows = []
    for place, unit in enumerate(result.column):
        if score := contact_score([top for top in result.tops if top.unit == place]):
            figures = f"{score.miss:,.2f}", f"{score.width:,.2f}", percent(score.coverage)
            rows.append((_named(unit.name, colours), f"{score.contacts:,}", *figures))
    if rows:
        interval = f"Width of the {percent(INTERVAL)} interval (m)"
        yield tag("h2", "Contacts")
        yield table(("Top of", "Logged", "Mean miss (m)", interval, "Inside it"), rows)
        yield tag(
            "p",
            "The miss is the distance from the predicted median to the logged contact. Logs whose "
            "codes contradict the column are not counted, nor are contacts that a gap hides.",
            class_="quiet",
        )


def _chapter(result: CrossValidation, colours: dict[str, str]) -> Html:
    return tag(
        "section", tag("h2", _TITLES[result.kind]), _scores(result), _misses(result, colours)
    )


def _scores(result: CrossValidation) -> Iterator[Html]:
    yield tag("h3", "Beside simpler methods")
    rows = [(name, f"{s.brier:.3f}", percent(s.hit_rate)) for name, s in result.scores.items()]
    yield table(("Method", "Brier score", "Hit rate"), rows)
    yield tag(
        "p",
        "The Brier score is the squared error of the probabilities: 0 is perfect, and 2 is sure "
        f"and always wrong. The hit rate is how often the likeliest {result.kind} was the logged "
        "one.",
        " The simpler methods can use only the logs that have codes." * (result.kind == "unit"),
        class_="quiet",
    )
    yield picture(
        _figure(result),
        "Reliability, and the Brier score by depth",
        "Left: honest probabilities lie on the diagonal. Points below it on the right of the "
        "plot were too sure. Larger points hold more samples. Right: the depths of the errors.",
    )


def _misses(result: CrossValidation, colours: dict[str, str]) -> Iterator[Html]:
    yield tag("h3", "Where the model misses")
    header = (
        f"Logged {result.kind}",
        "Share of the logs",
        "Mean chance given",
        "Hit rate",
        "Most often taken for",
    )
    yield table(header, _facies_rows(result, colours))
    yield tag(
        "p",
        f"A rare {result.kind} is seldom the likeliest, so its hit rate may be nil. Map its "
        "probability.",
        class_="quiet",
    )
    yield tag("h3", "The least expected boreholes")
    yield tag(
        "p", "Check these logs, levels and positions. If they are right, the ground changes there."
    )
    worst = sorted(result.by_borehole(), key=lambda one: -one.model.brier * one.samples)[:_WORST]
    columns = ("Borehole", "Brier score", "Hit rate", "Longest miss", "Logged", "Predicted")
    yield table(columns, (_borehole_row(result, one, colours) for one in worst if one.longest_miss))


def _facies_rows(result: CrossValidation, colours: dict[str, str]) -> Iterator[tuple[str, ...]]:
    facies, logged = result.samples.facies, result.samples.code
    predicted = result.probability[MODEL].argmax(axis=1)
    counts = np.bincount(logged)
    for code in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]:
        taken = np.bincount(predicted[logged == code], minlength=len(facies)) / counts[code]
        hits, taken[code] = taken[code], 0
        other = facies[taken.argmax()]
        yield (
            _named(facies[code], colours),
            percent(counts[code] / len(logged)),
            percent(result.probability[MODEL][logged == code, code].mean()),
            percent(hits),
            _named(other, colours, f" ({percent(taken.max())})") if taken.any() else "",
        )


def _borehole_row(
    result: CrossValidation, one: BoreholeScore, colours: dict[str, str]
) -> list[str]:
    row = [result.boreholes.ids[one.row], f"{one.model.brier:.2f}", percent(one.model.hit_rate)]
    if miss := one.longest_miss:
        row.append(f"{miss.top:g} to {miss.bottom:g} m")
        row += [_named(name, colours) for name in (miss.logged, miss.predicted)]
    return row


def _figure(result: CrossValidation) -> Figure:
    figure = Figure((9, 4.2), constrained_layout=True)
    reliability, by_depth = figure.subplots(1, 2)
    reliability.plot((0, 100), (0, 100), color="#999999", linewidth=0.8, linestyle="--")
    bands = [
        np.flatnonzero(result.samples.level // 4 == k) for k in np.unique(result.samples.level // 4)
    ]
    depths = [result.samples.depth[rows].mean() for rows in bands]
    for method, colour in reversed(_COLOURS.items()):
        bins = result.reliability(method)
        given, found, count = bins[:, bins[2] >= _FEWEST_IN_BIN]
        reliability.plot(100 * given, 100 * found, color=colour, linewidth=1.3, label=method)
        size = 8 + 120 * np.sqrt(count / bins[2].sum())
        reliability.scatter(100 * given, 100 * found, size, colour, clip_on=False, zorder=3)
        brier = [result.score(method, rows).brier for rows in bands]
        by_depth.plot(brier, depths, color=colour, linewidth=1.3, marker="o", markersize=3)
    reliability.set(xlim=(0, 100), ylim=(0, 100), aspect="equal")
    reliability.set(
        xlabel=f"Probability given to a {result.kind} (%)", ylabel="How often it was there (%)"
    )
    reliability.legend(frameon=False, loc="upper left", fontsize=9)
    by_depth.set(xlabel="Brier score (lower is better)", ylabel="Depth (m)")
    by_depth.set(xlim=(0, None), ylim=(result.samples.depth.max() + result.samples.step, 0))
    for axes in (reliability, by_depth):
        tidy(axes)
    return figure
