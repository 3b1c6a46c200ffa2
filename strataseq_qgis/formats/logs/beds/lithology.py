"""The main lithology of a description or of an AGS legend code."""

from __future__ import annotations

import re
from collections.abc import Collection

from ..headings import fold

UNKNOWN = "unknown"

_NOUNS = {
    "made_ground": (
        "madeground fill backfill hardcore concrete tarmac tarmacadam macadam bitmac asphalt "
        "paving brickwork rubble subbase auffullung auffuellung anschuttung aufschuttung beton "
        "remblai remblais riporto riporti relleno rellenos ophoging ophooglaag puin"
    ),
    "topsoil": (
        "topsoil mutterboden oberboden terrevegetale terrenovegetale tierravegetal teelaarde "
        "bouwvoor"
    ),
    "peat": "peat gyttja torf mudde tourbe tourbes torba torbe turba turbas veen",
    "clay": "clay clays ton argile argiles argilla argille arcilla arcillas klei",
    "silt": "silt silts loess schluff limon limons limo limi limos",
    "loam": "loam lehm leem",
    "till": "till diamicton geschiebemergel geschiebelehm keileem",
    "sand": "sand sands sable sables sabbia sabbie arena arenas zand",
    "gravel": (
        "gravel gravels cobbles boulders pebbles shingle kies schotter steine grave "
        "gravier graviers galets ghiaia ghiaie ciottoli grava gravas grind"
    ),
    "rock": (
        "rock bedrock mudstone siltstone sandstone claystone limestone ironstone dolomite chalk "
        "shale slate marl coal conglomerate breccia granite basalt dolerite gneiss schist "
        "phyllite andesite rhyolite diorite granodiorite gabbro porphyry marble chert dolostone "
        "quartzite greywacke tuff fels sandstein tonstein schluffstein kalkstein mergel granit "
        "schiefer kreide roche rocher gres calcaire craie marne marnes schiste roccia arenaria "
        "calcare marna roca arenisca caliza marga granito pizarra zandsteen kalksteen krijt"
    ),
}
_LITHOLOGY = {noun: name for name, nouns in _NOUNS.items() for noun in nouns.split()}
_PHRASES = re.compile(
    r"\b(made|top|sub|terre|terreno|tierra)[\s_-]+(ground|soil|base|v[eé]g[eé]ta\w+)\b", re.I
)
# German and Dutch put the main noun at the end of a compound: Feinsand, Beckenton, rietveen.
_COMPOUND = re.compile(
    r"(?:[a-z]{4,}|ton(?=m))(sand|kies|schluff|(?<=[nr])ton|torf|lehm|mergel|zand|klei|veen|grind)"
)
_QUALIFIERS = {"and", "clayey", "silty", "sandy", "gravelly", "peaty", "fine", "medium", "coarse"}
_ADJECTIVES = {
    *("black", "blue", "brown", "gray", "green", "grey", "red", "white", "yellow", "dark", "light"),
    *("soft", "firm", "stiff", "hard", "loose", "dense", "weak", "strong", "very", "wet", "dry"),
    *("weathered", "broken", "fractured", "with"),
}
_MINOR = re.compile(r"\b(?:with|mit|avec|con|met|containing)\b|[.;(\[]\s", re.I)
_NOT_NOUNS = re.compile(r"\b\w+[ -](?:sized?|bound)\b", re.I)  # "sand sized gravel" is gravel
_NO_RECOVERY = re.compile(
    r"(?:assumed )?(?:zone of )?(?:no (?:core |sample )?recovery|core ?loss|lost core|no core"
    r"|no samples?|no returns?|not (?:recovered|logged|described|sampled|recorded)|azcl"
    r"|kernverlust|keine probe|perte de carotte|sans recuperation|nessun recupero"
    r"|end of (?:bore ?)?hole|eoh|refusal|sin recuperacion|geen monster|niet benoemd)\b"
)
_UNKNOWN_WORDS = {
    *("unknown", "unkn", "unk", "nr", "undescribed", "unlogged", "unbekannt", "inconnu"),
    *("inconnue", "sconosciuto", "ignoto", "desconocido", "onbekend"),
    *("not known", "undefined", "unspecified", "undetermined"),
}
# The hundreds of the standard legend codes, and the codes that stand apart from theirs.
_LEGEND = {
    "1": "made_ground",
    "2": "clay",
    "3": "silt",
    "4": "sand",
    "5": "gravel",
    "6": "peat",
    "7": "gravel",
    "8": "rock",
    "101": "topsoil",
    "430": "gravel",
    "999": UNKNOWN,
}
# For each standard of soil symbols: a code's form, with its main letter, and what the letters mean.
_SCHEMES = {
    "USCS": (
        re.compile(r"(G(?=[WPMC])|S(?=[WPMC])|[MCO](?=[LHI])|P(?=[Tt]))\w(?:[-/][GSMCO]\w)?"),
        {"G": "gravel", "S": "sand", "M": "silt", "C": "clay", "O": "organic", "P": "peat"},
    ),
    "NEN 5104": (
        re.compile(r"([GZLKV])(?:[szkgh][1-4x]|m)+"),
        {"G": "gravel", "Z": "sand", "L": "loam", "K": "clay", "V": "peat"},
    ),
    "DIN 4023": (
        re.compile(r"(?:[fmg](?=[SG]))?(Mu|[GSUTHAXZ])(?:[ ,;+-]+(?:[fmg]?[gsuthxGSUT]['*\d]?))*"),
        {"G": "gravel", "S": "sand", "U": "silt", "T": "clay", "H": "peat", "X": "gravel"}
        | {"A": "made_ground", "Mu": "topsoil", "Z": "rock"},
    ),
}


def scheme_of(codes: Collection[str]) -> str | None:
    """The standard that most of these distinct codes follow. Lone letters could be anyone's."""
    for name, (form, _) in _SCHEMES.items():
        following = [code for code in codes if len(code) < 40 and form.fullmatch(code)]
        if 2 * len(following) > len(codes) and sum(len(code) > 1 for code in following) > 1:
            return name
    return None


def from_soil_code(code: str, scheme: str) -> str | None:
    """The lithology of a symbol such as SP-SM, Ks1 or "fS, u"."""
    form, letters = _SCHEMES[scheme]
    match = form.fullmatch(code[:40])
    return letters[match[1]] if match else None


def means_unknown(text: str) -> bool:
    """Whether the text says that nothing is known of an interval."""
    words = " ".join(re.findall(r"[^\W_]+", fold(text[:60])))
    return words in _UNKNOWN_WORDS or bool(_NO_RECOVERY.match(words))


def means_not_seen(text: str) -> bool:
    """Whether it says that there was nothing to describe, and not just that there is no code."""
    words = " ".join(re.findall(r"[^\W_]+", fold(text[:60])))
    return bool(_NO_RECOVERY.match(words)) or words.startswith(("void", "cavity"))


def main_nouns(text: str) -> set[str | None]:
    """The main lithology, and any other that is in capitals: both of "CLAY and PEAT"."""
    words = () if text.isupper() else re.findall(r"[^\W\d_]+", text[:1000])
    return {from_description(text), *(_noun(word) for word in words if word.isupper())}


def from_legend_code(code: str) -> str | None:
    """The lithology of one of the three-digit legend codes that AGS files customarily use."""
    return _LEGEND.get(code, _LEGEND.get(code[0])) if re.fullmatch(r"\d{3}", code) else None


def from_description(text: str) -> str | None:
    """The lithology of the main noun: "Soft brown sandy CLAY with gravel" is clay.

    Standard logs put it in capitals. Otherwise it is the first noun, or the last of a run of
    them ("flint gravel", "chalk rubble"), before any clause of minor constituents.
    """
    if means_unknown(text):
        return UNKNOWN
    text = _PHRASES.sub(r"\1\2", text[:1000])
    text = re.sub(r"\bsand (?:and|&) (gravel)", r"\1", text, flags=re.I)  # as legend code 430 is
    text = re.sub(r"\blö(?:ss|ß)\b", "loess", _NOT_NOUNS.sub("", text), flags=re.I)
    if re.search(r"madeground|\(fill\)", _MINOR.split(text)[0], re.I):
        return "made_ground"
    capitals = [word for word in re.findall(r"[^\W\d_]+", text) if word.isupper()]
    if not text.isupper() and (found := next(filter(None, map(_noun, capitals)), None)):
        return found
    for clause in _MINOR.split(text):
        found = None
        for word in re.findall(r"[^\W\d_]+|[,/:&(]", clause):
            if found and not _noun(word):
                break
            found = _noun(word)
        if found:
            return found
    return None


def is_bare_lithology(text: str) -> bool:
    """Whether a name gives the lithology and no more: "Sandy CLAY", not "Gault Clay"."""
    words = re.findall(r"[^\W_]+", fold(_PHRASES.sub(r"\1\2", text[:100])))
    return any(map(_noun, words)) and all(_noun(word) or word in _QUALIFIERS for word in words)


def is_description(text: str) -> bool:
    """Whether a text gives a lithology and no proper name: "Stiff blue clay", not "Gault Clay"."""
    words = re.findall(r"[^\W\d_]+", _PHRASES.sub(r"\1\2", text[:100]))
    capitalised = {fold(word) for word in words if word[0].isupper() and not _noun(word)}
    has_name = len(words) <= 5 and capitalised - _QUALIFIERS - _ADJECTIVES
    return bool(from_description(text)) and not has_name


def _noun(word: str) -> str | None:
    word = fold(word)
    compound = _COMPOUND.fullmatch(word)
    return _LITHOLOGY.get(word) or (_LITHOLOGY[compound[1]] if compound else None)
