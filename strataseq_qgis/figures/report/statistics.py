"""The report's last chapters: parameters, diagnostics and settings."""

from __future__ import annotations

from collections.abc import Iterator

from ...core.checking.assessment import RHAT_LIMIT
from ...core.progress import Progress
from . import chains, tables
from .markup import Html, folded, picture, tag
from .subject import Subject

_OPEN_ROWS = 14  # a table of plots for more layers than this starts folded
_OF_FACIES = (
    "that facies badly. Logged beds may well be thicker, since one bed can be several layers. "
    "Beds in which a borehole ends count as at least as thick as logged."
)
_OF_UNITS = (
    "that unit badly. Where a borehole ends in a unit, or a gap hides a contact, it counts as "
    "not bottomed: at least as thick as logged."
)


def is_diagnostic(note: str) -> bool:
    """Whether a note of the fit is the one with the chains' figures, in any release's words."""
    return note.startswith(("The chains ", "The halves of")) or "R-hat" in note


def parameters_chapter(subject: Subject, progress: Progress) -> Iterator[Html]:
    """Those of the units, if there are any, before those of the layers."""
    facts = subject.main
    yield tag(
        "p",
        "Medians with 90% intervals; for smoothness, the likeliest value and its probability.",
    )
    yield tables.parameter_table(subject, facts, subject.kind)
    if len(facts.holders) < len(facts.names) and subject.units:
        yield tag("p", f"{facts.names[-1]} has no base in the model, and so no parameters.")
    if subject.units and subject.units.layers.holders:
        about = (
            "They describe a layer before its unit's base cuts it off. The last layer of each unit "
            "fills the room that is left, and has none. Layers get a short run, so a high R-hat "
            "is usual, and no fault."
        )
        of_layers = tables.parameter_table(subject, subject.units.layers, "layer")
        yield folded("The layers inside the units", tag("p", about), of_layers)
    meanings = [tables.MEANINGS[name] for name in tables.shown_parameters(facts.model)]
    meanings += [
        ("R-hat", f"1 if the chains agree, above {RHAT_LIMIT} if not; the worst of p, μ, β and α"),
        ("ESS", "how many independent draws the run is worth; the least of the same four"),
    ]
    items = (tag("li", tag("b", name.split(" (")[0]), f": {text}.") for name, text in meanings)
    yield tag("small", tag("ul", items))


def diagnostics_chapter(subject: Subject, progress: Progress) -> Iterator[Html]:
    """Of the run for the contacts, if there are units."""
    facts, kind = subject.main, subject.kind
    model, is_open = facts.model, len(facts.holders) <= _OPEN_ROWS
    yield from (tag("p", note) for note in model.notes if is_diagnostic(note))
    if not facts.holders:
        return
    yield tag("h3", "Thickness distributions")
    yield picture(
        chains.thickness_distributions(subject, progress),
        "Distributions of thickness",
        "The blue line should keep near the grey band; where it leaves it, the model describes "
        + (_OF_UNITS if subject.units else _OF_FACIES),
    )
    yield tag("h3", f"{kind.capitalize()}s along the chains")
    yield picture(
        chains.readings_along_chains(subject),
        f"The {kind}s of the most doubtful boreholes along the chains",
        f"The most doubtful boreholes, in one draw after another. {kind.capitalize()}s that hardly "
        "change are grey. Flicker is uncertainty that the results allow for; chains that look "
        "unlike each other disagree.",
    )
    yield tag("h3", "Traces")
    yield tag("p", chains.chain_key(model), "should overlap, and none should drift.")
    likelihood = chains.likelihood_trace(model, progress)
    if likelihood is None:
        yield tag("p", "The log-likelihood would take too long at this size, and is not shown.")
    else:
        yield tag("figure", likelihood, tag("figcaption", "Complete-data log-likelihood."))
    yield folded("Traces of the parameters", chains.trace_table(subject), is_open=is_open)
    yield tag("h3", "What the logs taught the model")
    yield tag(
        "p",
        "Bars show each parameter after the logs are seen (the posterior), and the line before "
        "(the prior). Where they are alike, the logs say little. The scales of μ, β and α are "
        "logarithmic.",
        " A prior that comes from the first correlation of these same logs (see Priors among the "
        "settings) makes intervals somewhat narrow."
        if model.settings.anchors
        else "",
    )
    yield folded("Posteriors against priors", chains.histogram_table(subject), is_open=is_open)
    yield tag("h3", "Parameters that trade off")
    yield tag(
        "p",
        "A sloping cloud means that the logs fix a blend of two parameters better than either.",
    )
    yield folded("Shape and range against scale", chains.scatter_table(subject), is_open=is_open)


def settings_chapter(subject: Subject, progress: Progress) -> Iterator[Html]:
    """What it takes to repeat the fit."""
    yield tables.settings_table(subject.model)
    yield tag(
        "p",
        "Made with StrataSeq, after the method of Allard, Fabbri and Gaetan, ",
        tag(
            "cite",
            "Modeling and simulating depositional sequences using latent Gaussian random fields",
        ),
        ".",
        class_="quiet",
    )
