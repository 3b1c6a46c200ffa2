"""What column headings mean, in English, German, French, Italian, Spanish and Dutch."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

FOOT = 0.3048
#: Metres in each unit of length.
LENGTH_UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "metri", "metros"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "fuss", "pieds", "piedi", "pies", "voet"), FOOT),
    **dict.fromkeys(("usft", "ftus"), 1200 / 3937),
    **dict.fromkeys(("inch", "inches"), FOOT / 12),
    "cm": 0.01,
    "dm": 0.1,
    "mm": 0.001,
    "km": 1000.0,
    "yd": 3 * FOOT,
}
_ABOVE_DATUM = {
    *("od", "aod", "asl", "amsl", "msl", "ahd", "nap", "taw", "nn", "nhn", "ngf", "slm", "snm"),
    *("rl", "navd", "navd88"),
}
_BELOW_GROUND = {"bgl", "bgs", "bg", "mv", "gok", "ugok", "pc"}
_OTHER_MEASURES = {"deg", "degrees", "grad", "dd", "text", "u"}
_FILLERS = {"of", "the", "de", "du", "d", "la", "le", "del", "della", "dello", "di", "der", "van"}


def _both(firsts: str, seconds: str) -> str:
    """Every word of one list joined to every word of the other, in either order."""
    return " ".join(f"{a}{b} {b}{a}" for a in firsts.split() for b in seconds.split())


_HOLE = (
    "borehole bore hole bh dh drillhole boring well bohrung bohr bohrloch bohrpunkt aufschluss "
    "sondierung schurf sondage forage ouvrage puits sondaggio pozzo perforazione indagine sondeo "
    "pozo perforacion calicata boor boorpunt boorgat"
)
_PLACE = "location loca loc point site station pit obs bro bss punkt punto punt"
_NAME = (
    "id name no nr num number ref reference code nummer bezeichnung nom numero n nome codice sigla "
    "nombre codigo naam sid sname snummer sbezeichnung"
)
_DEPTH = "depth tiefe teufe profondeur prof profondita profundidad diepte"
_LEVEL = (
    "elevation elev level lvl rl z altitude hoehe hohe kote cote quota cota elevacion hoogte niveau"
)
_TOP = (
    "top from upper von oben oberkante obergrenze toit haut sommet tetto desde techo van boven "
    "bovenkant bovengrens"
)
_BOTTOM = (
    "bottom base to bot btm lower bis unten unterkante untergrenze basis mur letto hasta muro tot "
    "onder onderkant ondergrens"
)
# These also head columns of dates, or of anything.
_START = "start ok de debut da inizio inicio inicial iniziale initiale"
_END = "end uk a fin fine bas"
# These say nothing by themselves.
_UPPER = "begin obere sup superior superiore superieure"
_LOWER = "untere inf inferior inferiore inferieure"
_BED = (
    "layer interval stratum strata unit geol lith litho bed schicht couche strato capa estrato laag"
)
_LITHOLOGY = (
    "lithology lith litho lithologie litologia rocktype soiltype bodenart hauptbodenart gestein "
    "gesteinsart petrographie petro hauptgemengteil grondsoort hoofdgrondsoort litotipo"
)
_MATERIAL = "soil rock material boden sol terrain terreno suelo materiale"
_KIND = "code name type class classification group nature tipo"
_DESCRIPTION = (
    "description desc descr beschreibung ansprache descrizione descripcion beschrijving "
    "omschrijving"
)
_X, _Y = "x easting east", "y northing north"
_EAST, _NORTH = "e ost est este oost", "n nord norte noord"
_COORDINATE = (
    "coord coords coordinate coordinates koordinate koordinaten koord coordonnee coordonnees "
    "coordinata coordenada coordenadas coordinaat coordinaten utm"
)
_SURFACE = (
    "ground surface groundsurface collar gelaende gelande sol terrain tn terrainnaturel pc "
    "pianocampagna boccaforo boccapozzo terreno boca maaiveld"
)
_GRID = f"{_COORDINATE} collar point pos position location rd bng l93 lambert mga gk {_HOLE}"

# For each role, groups of names from the surest to the least sure, parted by bars.
_NAMES = {
    "borehole": f"""
        {_both(_HOLE, _NAME)} borehole locaid nitgnr
        | {_HOLE} {_both(_PLACE, _NAME)} hydrocode uwi pit sigla
        | name nom nome nombre naam bezeichnung location locatie station longname
        | id nr no nummer numero identifiant""",
    "x": f"""
        {_X} {_both(_X, _GRID)} {_both(_EAST, _COORDINATE)} eastings rechtswert ostwert abscisse
        locanate holenate
        | {_EAST} rw rechts localocx holelocx""",
    "y": f"""
        {_Y} {_both(_Y, _GRID)} {_both(_NORTH, _COORDINATE)} northings hochwert nordwert ordonnee
        locanatn holenatn
        | {_NORTH} hw hoch localocy holelocy""",
    "longitude": "longitude lon long lng laengengrad longitudine longitud lengtegraad localon",
    "latitude": "latitude lat breitengrad latitudine latitud breedtegraad localat",
    "geometry": "wkt wktgeom geom thegeom geometry geometrie geometria",
    "ground": f"""
        ground gl gok gelaendeoberkante gelandeoberkante okterrain okgelande ansatzhoehe ansatzhohe
        maaiveld mv maaiveldshoogte pianocampagna locagl holegl hgs zcoordb
        {_both(_SURFACE, _LEVEL)}
        | {_LEVEL} {_both(f"ref reduced {_HOLE}", _LEVEL)} {_both("z", f"{_COORDINATE} {_LEVEL}")}
        surface altitud altitudine height
        | localocz holelocz""",
    "top": f"""
        {_TOP} {_both(f"{_TOP} {_START}", f"{_DEPTH} {_BED}")} {_both(_UPPER, _DEPTH)} depthtotop
        depth1 mfrom
        | {_START}""",
    "bottom": f"""
        {_BOTTOM} {_both(f"{_BOTTOM} {_END}", f"{_DEPTH} {_BED}")} {_both(_LOWER, _DEPTH)}
        depthtobase depthtobottom depth2 mto
        | {_END}
        | {_DEPTH} profonditafinale profondeurfinale profundidadfinal depthrange depthinterval
        {_both("fromto vonbis dea daa desdehasta vantot", _DEPTH)} fromto vonbis vantot""",
    "thickness": f"""
        thickness thick thk maechtigkeit machtigkeit dicke epaisseur puissance spessore potenza
        espesor potencia dikte {_both("thickness maechtigkeit machtigkeit dikte", _BED)}""",
    "top_elevation": _both(f"{_TOP} {_START} {_UPPER}", _LEVEL),
    "bottom_elevation": _both(f"{_BOTTOM} {_END} {_LOWER}", _LEVEL),
    "facies": f"""
        facies fazies lithofacies litofacies faciescode faciesname
        | {_LITHOLOGY} {_both(_LITHOLOGY, f"{_KIND} main major primary prim 1 1code")} geolleg
        majorlithcode mainlithcode legendcode hoofdnaam1grondsoort
        | {_both(_MATERIAL, _KIND)} soil rock material legend uscs boden sol nature terreno suelo
        materiale geolgeol geology geologie geologia geologycode
        | unit formation stratum strata stratigraphy stratigraphie formazione formacion formatie
        einheit unite unita unidad eenheid
        | code class codice codigo
        | layer schicht couche strato capa estrato laag""",
    "description": f"{_DESCRIPTION} {_both(_DESCRIPTION, f'{_BED} {_LITHOLOGY} {_MATERIAL}')}",
    "final_depth": f"""
        {_both("total totale max hole", _DEPTH)} finaldepth td eoh locafdep holefdep endteufe
        endtiefe einddiepte""",
    "depth_unit": "depthunit depthunits depthuom units uom",
    "dip": f"dip {_both('dip', f'collar {_HOLE}')} plunge hornincl holeincl locaincl",
    "inclination": """
        inclination incl inc neigung inclinaison inclinazione inclinacion helling inclinatie
        zenith""",
}
_FORMATION = (
    "unit formation fm formazione formacion formatie einheit unite unita unidad eenheid geounit"
)
_STRATUM = (
    "stratum strata stratigraphy stratigraphie stratigrafia estratigrafia stratigrafie strat "
    "lithostratigraphy lithostratigraphie lithostratigrafie litostratigrafia lithostrat member "
    "laagpakket schichtglied"
)
_TITLE, _SYMBOL = (
    "name nom nome nombre naam bezeichnung",
    "code codice codigo id abbr symbol kuerzel",
)
# The headings of units, from the surest. Most of them may also head the facies.
_UNIT_HEADINGS = (
    f"{_FORMATION} {_both(_FORMATION, _TITLE)} geolgeol geolgeo2 geolform",
    f"{_STRATUM} {_both(_STRATUM, _TITLE)} units",
    f"{_both(f'{_FORMATION} {_STRATUM}', _SYMBOL)} geologycode geologycode2",
    "geology geologie geologia",  # often lithology, so units only beside another facies column
)
_UNIT_RANKS = {name: rank for rank, names in enumerate(_UNIT_HEADINGS) for name in names.split()}
# These are read only as formation tops, where no other column gives depths.
_ALONG_HOLE = ("md", "measureddepth")
_OF_GEOLOGY = re.compile(r"(?:geol|(?:lith?o)?e?strat|hydro(?:geol|strat)|geotech|model)[a-z]*")
# Words that a heading may add without changing its meaning, and the roles for which that holds.
_ASIDES = {
    (
        r"\b(?:(?:utm|gk|lambert|l|mga|gda|etrs|wgs|nad|rgf|osgb|lv|ch|epsg|ed|zone|z(?=\d))"
        r"\d*(?:(?<=\d)[ns])?|\d+[ns]?|itm|ig|bng|os|rd|grid|national|gauss|boaga|kruger)\b"
    ): ("x", "y", "longitude", "latitude"),
    rf"\b(?:{_BED.replace(' ', '|')}|boundary|formation|md|tvd)\b|^(?:schicht|laag)": (
        *("top", "bottom", "top_elevation", "bottom_elevation", "thickness"),
    ),
    r"\b(?:(?:geol|geot|lit)[a-z]*(?:ic|ical|ica|ico|ique|ische)|field|visual)\b": (
        *("facies", "description"),
    ),
    r"\b(?:existing|original|land|natural)\b": ("ground",),
    r"\b(?:exploratory|trial|test|drill)\b": ("borehole",),
}
# Such as "below ground", "u. GOK" and "t.o.v. NAP".
_DATUM = re.compile(
    r" (?:below|above|u|unter|uber|ueber|tov|dal|sous|bajo|sobre|beneden) (?:mean )?"
    r"(?:ground(?: level| surface)?|surface|sea level|datum|gl|gok|gelande|m|nh?n|tn|pc|mv|nap"
    r"|maaiveld)\b"
)
_SEA = re.compile(r"sea level|above datum|ü\.? ?m\b", re.IGNORECASE)
_OF_LITHOLOGY = re.compile(rf"lith(?!ostrat)|litol|facies|\b(?:{_LITHOLOGY.replace(' ', '|')})\b")
_OF_LESS = re.compile(r"minor|sec|sub|neben|colo|source|qual|note|rem|comm|desc|by\b|[2-9]")
_DEPTH_WORDS = {
    *f"{_TOP} {_BOTTOM} {_START} {_END} {_DEPTH} {_LEVEL} {_NAMES['thickness']}".split(),
    *(*_FILLERS, "in", "des", "below", "above", "md", "tvd"),
}
MERE_CODE = 4  # the rank of "Code" as a heading of facies
DEPTH_ROLES = ("top", "bottom", "thickness", "top_elevation", "bottom_elevation")
ROLES = (*_NAMES, "unit")
_MEANINGS = {
    name: (role, rank)
    for role, groups in _NAMES.items()
    for rank, names in reversed(list(enumerate(groups.split("|"))))  # so that the surest stays
    for name in names.split()
}


class Match(NamedTuple):
    role: str
    rank: float  # 0 is the surest


def fold(text: str) -> str:
    """Lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=4096)
def recognise(heading: str) -> Match | None:
    """The part that a column of this name usually plays."""
    if len(heading) > 80:
        return None
    words = _words(re.sub(r"[(\[].*?[)\]]", " ", heading))
    bare = _DATUM.sub("", " ".join(words)).split()
    bare[1:] = [word for word in bare[1:] if not (_is_measure_word(word) or word == "in")]
    meaning = _look_up(_words(heading)) or _look_up(words) or _look_up(bare) or _without_aside(bare)
    if not meaning and len(heading) == 10:  # as a shapefile cuts it
        meaning = _complete("".join(words))
    if not meaning and "".join(bare) in _ALONG_HOLE:
        return Match("measured_depth", 0)
    if not meaning:
        sureness = unit_rank(heading)
        return None if sureness is None else Match("unit", sureness)
    role, rank = meaning
    above_datum = _ABOVE_DATUM & set(_measure_words(heading)) or _SEA.search(heading)
    return Match(f"{role}_elevation" if role in ("top", "bottom") and above_datum else role, rank)


def unit_rank(heading: str) -> int | None:
    """How unsure it is that a heading stands over units, from 0; None if it does not."""
    words = _words(re.sub(r"[(\[].*?[)\]]", " ", heading[:80]))
    words = [word for word in words if word not in _FILLERS]
    bare = [word for word in words if not _OF_GEOLOGY.fullmatch(word)]  # "Geological unit"
    joined = re.sub(r"^(?:geol|strat)(?=unit)", "", "".join(words))
    if len(heading) == 10 and joined.startswith(("formation", "stratigra", "lithostrat")):
        return _UNIT_RANKS.get(joined, 1)  # as a shapefile cuts it
    return _UNIT_RANKS.get(joined, _UNIT_RANKS.get("".join(bare)))


def speaks_of_ground(heading: str) -> bool:
    """Whether a heading gives a level, and of nothing but the hole or the ground."""
    words = [word for word in _measure_words(heading[:80]) if not word.isdigit()]
    levels = {*_ABOVE_DATUM, *_LEVEL.split()}
    known = {*levels, *_FILLERS, *f"{_SURFACE} {_HOLE} {_PLACE} start top at in dem dtm".split()}
    return not levels.isdisjoint(words) and all(w in known or w in LENGTH_UNITS for w in words)


def speaks_of_lithology(heading: str) -> bool:
    """Whether a heading has lithology among its words, and not as the owner of something else."""
    words = " ".join(_words(heading[:80]))
    return bool(_OF_LITHOLOGY.search(words)) and not _OF_LESS.search(words)


def is_depth_word(word: str) -> bool:
    """Whether a word of a heading can help to say which depth or level is meant."""
    return fold(word) in _DEPTH_WORDS or is_length_unit(word)


def is_formation(heading: str) -> bool:
    """Whether a heading speaks of units and not of lithology."""
    rank = unit_rank(heading)
    return rank is not None and rank < len(_UNIT_HEADINGS) - 1


def length_unit_of(text: str) -> float | None:
    """Metres in the unit that a heading or a unit cell gives."""
    if re.search(r"^in$|[(\[]in[)\]]|_in$", text):  # elsewhere it is a word, as in "Tiefe in m"
        return LENGTH_UNITS["inch"]
    return next(
        (LENGTH_UNITS[word] for word in reversed(_measure_words(text)) if word in LENGTH_UNITS),
        None,
    )


def is_length_unit(cell: str) -> bool:
    """Whether a cell could belong to a row of units."""
    return all(map(_is_measure_word, _words(cell)))


def suffix_length_unit(suffix: str) -> float | None:
    """Metres in the unit after a number, which may name a datum too: "m", "ft bgs", "mAOD"."""
    return length_unit_of(suffix) if suffix == "in" or is_length_unit(suffix) else None


def is_vaguest(match: Match) -> bool:
    """Whether a heading is among the least sure of its role."""
    return match.role in _NAMES and match.rank >= _NAMES[match.role].count("|")


def is_plain_depth(heading: str) -> bool:
    """Whether a heading says "depth" and not whether of the top or the bottom."""
    match = recognise(heading)
    return match is not None and match.role == "bottom" and is_vaguest(match)


def _words(text: str) -> list[str]:
    # Dotted abbreviations (s.l.m.) are one word; a capital starts a new one (DepthFt).
    text = re.sub(r"\b(?:[A-Za-z]\.){2,}", lambda dotted: dotted[0].replace(".", ""), text)
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)))


def _look_up(words: list[str]) -> tuple[str, float] | None:
    bare = [word for at, word in enumerate(words) if at == 0 or word not in _FILLERS]
    return _MEANINGS.get("".join(words)) or _MEANINGS.get("".join(bare))


def _without_aside(words: list[str]) -> tuple[str, float] | None:
    """The meaning of such as "X Lambert 93", which is a little less sure than that of "X"."""
    for aside, roles in _ASIDES.items():
        meaning = _look_up(re.sub(aside, "", " ".join(words)).split())
        if meaning and meaning[0] in roles:
            return meaning[0], meaning[1] + 0.5
    return None


def _complete(start: str) -> tuple[str, float] | None:
    if len(start) < 8:
        return None
    meanings = {meaning for name, meaning in _MEANINGS.items() if name.startswith(start)}
    return min(meanings) if len({role for role, _ in meanings}) == 1 else None


def _measure_words(text: str) -> list[str]:
    return [part for word in _words(text) for part in _split_measure(word)]


def _split_measure(word: str) -> tuple[str, ...]:
    """ "maod" is "m" and "aod"."""
    for length_unit in ("m", "ft", "cm"):
        rest = word[len(length_unit) :]
        if word.startswith(length_unit) and (rest in _ABOVE_DATUM or rest in _BELOW_GROUND):
            return length_unit, rest
    return (word,)


def _is_measure_word(word: str) -> bool:
    known = (LENGTH_UNITS, _ABOVE_DATUM, _BELOW_GROUND, _OTHER_MEASURES)
    return any(_split_measure(word)[-1] in words for words in known)
