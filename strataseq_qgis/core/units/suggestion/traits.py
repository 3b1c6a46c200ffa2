"""What a row says besides its facies, in the English of BS 5930 and ISO 14688.

Only listed words count. Taking all words would tell one logger from another, and not units.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache

FACIES, ORIGIN, NAME, STRENGTH, COLOUR = "facies", "origin", "name", "strength", "colour"
MADE, ORGANIC, SOIL, ROCK = "made", "organic", "soil", "rock"
ABSENT = ""
#: The values of each trait on which a row has a say.
Traits = Mapping[str, tuple[str, ...]]

_MADE = re.compile(
    r"\b(?:made ?ground|(?:back|land)?fill|top ?soil|spoil|concrete|tarmac\w*|asphalt|hardcore)\b"
)
_ORGANIC = re.compile(r"\b(?:peat|gyttja|organics?)$")
_ROCK = re.compile(
    r"\b(?:\w*rock|\w{3,}stone|chalk|shale|slate|marl|coal|dolomite|conglomerate|breccia|granite"
    r"|basalt|dolerite|gneiss|schist|phyllite|andesite|rhyolite|diorite|gabbro|marble|chert"
    r"|quartzite|greywacke|tuff|gypsum)s?\b"
)
#: For fine and for coarse soils. They share one scale, or it would only repeat the facies.
GRADES = {"soft": "loose", "firm": "medium dense", "stiff": "dense", "very stiff": "very dense"}
_GRADE = {word: fine for fine, coarse in GRADES.items() for word in (fine, coarse)} | {
    "very soft": "soft",
    "very loose": "soft",
    "spongy": "soft",
    "hard": "very stiff",
}
_COLOURS = {
    "black": "black blackish",
    "blue": "blue bluish",
    "brown": "brown",
    "green": "green greenish",
    "grey": "grey gray",
    "orange": "orange orangish",
    "red": "red reddish",
    "white": "white",
    "yellow": "yellow yellowish",
}
#: Minor constituents and fabrics, each a trait that is present or ``ABSENT``.
FEATURES = {
    "organic": "organic peat peaty fibrous plant vegetation wood",
    "laminated": "laminated interlaminated laminae laminations varved",
    "fissured": "fissured fissures",
    "mottled": "mottled mottling",
    "shelly": "shell shells shelly",
    "cobbly": "cobble cobbles cobbly boulder boulders",
    "gravelly": "gravelly gravel",
    "sandy": "sandy sand",
    "calcareous": "calcareous chalk chalky",
}
_COLOUR, _FEATURE = (
    {word: name for name, words in listing.items() for word in words.split()}
    for listing in (_COLOURS, FEATURES)
)
_WORDS = re.compile(r"(?:(?:very|medium) (?=soft|loose|stiff|dense))?[a-z]+")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]{3,60})[)\]]")
_DOUBT = re.compile(r"^(?:(?:possibl[ey]|probabl[ey]|(?:un)?weathered|reworked)\s+|\?\s*)+", re.I)
_NAME = re.compile(r"[^\W\d_]+(?:[ &'./-]+[^\W\d_]+)*")
_REMARK = re.compile(
    r"\b(?:drill\w*|descr\w*|recover\w*|logg\w*|reworked|weathered|as|no|not|see|very|\w+ally"
    r"|grade|zone|class|soft|firm|stiff|loose|dense|weak|strong|wet|damp|moist|dry|odour"
    r"|unknown|none|nil|null|n/?a|tbc|un(?:named|classified|assigned))\b",
    re.I,
)
_RANK = re.compile(r"(?<=.{3})(?:formation|group|member)$")
_LONGEST = 1000  # characters that are read


def origin_of(facies: str) -> str:
    """Whether a facies is made ground or topsoil, peat, rock, or else a mineral soil."""
    words = facies.replace("_", " ").casefold()
    forms = (MADE, _MADE), (ORGANIC, _ORGANIC), (ROCK, _ROCK)
    return next((origin for origin, form in forms if form.search(words)), SOIL)


@lru_cache(maxsize=4096)
def traits_of(description: str) -> Traits:
    """Those of a description. The first two strengths and colours count, as in "firm to stiff"."""
    text = " ".join(description[:_LONGEST].split())
    # A strength in brackets is one that was judged and not measured.
    bare = _BRACKETS.sub(lambda found: f" {found[1] * (found[1] in _GRADE)} ", text.lower())
    words = _WORDS.findall(bare)
    traits = {
        NAME: tuple(map(name_key, names_in(text)[-1:])),
        STRENGTH: tuple(_GRADE[word] for word in words if word in _GRADE)[:2],
        COLOUR: tuple(_COLOUR[word] for word in words if word in _COLOUR)[:2],
    }
    if traits[STRENGTH] or traits[COLOUR]:  # else it is too terse for a silence to mean anything
        found = {_FEATURE[word] for word in words if word in _FEATURE}
        traits |= {name: (name if name in found else ABSENT,) for name in FEATURES}
    return {trait: values for trait, values in traits.items() if values}


def names_in(description: str) -> list[str]:
    """The words in brackets that start with a capital and are no remark, as they are written."""
    insides = _BRACKETS.findall(" ".join(description[:_LONGEST].split()))
    names = (_DOUBT.sub("", inside.strip()).strip(" .?") for inside in insides)
    return [n for n in names if n[:1].isupper() and _NAME.fullmatch(n) and not _REMARK.search(n)]


def name_key(name: str) -> str:
    """Letters alone, since AGS may break a line in the middle of a word; and with no rank."""
    return _RANK.sub("", "".join(filter(str.isalpha, name.casefold())))
