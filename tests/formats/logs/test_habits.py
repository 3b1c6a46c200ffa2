"""Files as other programs export them and as people type them give the clean site too."""

from datetime import date

import numpy as np
import pytest

from log_files import (
    COLLARS,
    HEADER,
    INTERVALS,
    ROWS,
    assert_clean,
    note,
    read,
    text_of,
    write_excel,
    write_vector,
)
from strataseq_qgis import InputError, read_boreholes

CLEAN = text_of(ROWS)
FOOT = 0.3048
HEADINGS = [
    "PointID;East;North;Elevation;Depth;Bottom;USCS",
    "Bore;Easting;Northing;Collar Elevation;Depth1;Depth2;Lithology",
    "obsid;east;north;h_gs;depthtop;depthbot;geology",
    (
        "Exploratory Hole;Easting OSGB36;Northing OSGB36;Ground level m AOD;Top of stratum m bgl;"
        "Base of stratum m bgl;Stratum"
    ),
    "Borehole No.;X (ITM);Y (ITM);Existing Ground Level;Depth from;Depth to;Geological unit",
    (
        "Well #;UTME;UTMN;Land surface elevation;Top depth below ground;Bottom depth below ground;"
        "Primary lithology"
    ),
    "Hole_ID;MGA94_Z55_East;MGA94_Z55_North;Collar_RL;mFrom;mTo;Lith1_Code",
    "Trial Pit;X_EPSG27700;Y_EPSG27700;GL;From;To;Strata Description",
    "Test Pit ID;Easting\n(m);Northing\n(m);Surface\nRL;Depth\nfrom;Depth\nto;Material type",
    (
        "Boring Number;X Coordinate;Y Coordinate;Ground Surface Elevation;Layer Top Depth;"
        "Layer Bottom Depth;Soil Classification"
    ),
    (
        "Aufschluss-Nr.;UTM32 Ost;UTM32 Nord;GOK m ü. NHN;Schichtoberkante m u. GOK;"
        "Schichtunterkante m u. GOK;Hauptgemengteil"
    ),
    (
        "Bohrungsbezeichnung;Koordinate E;Koordinate N;OK Terrain [m ü. M.];Teufe von;Teufe bis;"
        "Schichtbeschreibung"
    ),
    "Sondierung;RW;HW;Geländehöhe;Obere Tiefe;Untere Tiefe;Bodenansprache",
    "LONGNAME;XCOORD;YCOORD;ZCOORDB;DEPTHFROM;DEPTHTO;PETRO",
    "ID_BSS;X_L93;Y_L93;Z_SOL;Profondeur de début;Profondeur de fin;Nature du terrain",
    (
        "Nom du sondage;X Lambert 93;Y Lambert 93;Altitude du sol;Prof. sup. (m/TN);"
        "Prof. inf. (m/TN);Description lithologique"
    ),
    "Ouvrage;Abscisse;Ordonnée;Cote NGF;Toit de la couche;Base de la couche;Formation géologique",
    "Sigla;Coord. Est;Coord. Nord;Quota boccaforo;Prof. da;Prof. a;Descrizione litologica",
    (
        "Codice indagine;X Gauss-Boaga;Y Gauss-Boaga;Quota piano campagna;"
        "Profondità tetto dal p.c.;Profondità letto dal p.c.;Unità litologica"
    ),
    "Nº Sondeo;X UTM ETRS89;Y UTM ETRS89;Cota Z;Prof. techo;Prof. muro;Unidad geotécnica",
    "Calicata;UTM Este;UTM Norte;Cota msnm;Profundidad superior;Profundidad inferior;Tipo de suelo",
    "broId;x;y;Maaiveldhoogte t.o.v. NAP;upperBoundary;lowerBoundary;geotechnicalSoilName",
    "boornummer;x;y;mv_mtaw;diepte_laag_van;diepte_laag_tot;hoofdnaam1_grondsoort",
    "Boorpunt;RD-X;RD-Y;Hoogte maaiveld;Begindiepte;Einddiepte;Laagbeschrijving",
]


@pytest.mark.parametrize("headings", HEADINGS, ids=lambda text: text.partition(";")[0])
def test_headings_of_other_programs_and_countries(tmp_path, headings):
    assert_clean(read(tmp_path, text_of(ROWS, headings.split(";"))))
    gapped = read(tmp_path, text_of(ROWS[:1] + ROWS[2:], headings.split(";")))
    assert gapped.logs[0][1].top == 4.25  # so the tops were read, not worked out


@pytest.mark.parametrize(
    "extra", ["Water level", "Water depth", "Sample top", "Sample ID", "Top of casing", "Date from"]
)
def test_other_measurements_are_not_taken_for_the_log(tmp_path, extra):
    text = text_of([(*row[:3], *row[4:], 1) for row in ROWS], (*HEADER[:3], *HEADER[4:], extra))
    boreholes = read(tmp_path, text)
    assert np.isnan(boreholes.ground).all()
    assert len(boreholes.notes) == 1


@pytest.mark.parametrize(
    ("top", "bottom"),
    [
        ("Top m ü. NN", "Base m ü. NN"),
        ("Top (m a.s.l.)", "Base (m above sea level)"),
        ("Bovenkant laag (m t.o.v. NAP)", "Onderkant laag (m t.o.v. NAP)"),
        ("Techo (msnm)", "Muro (msnm)"),
        ("Quota tetto strato", "Quota letto strato"),
    ],
)
def test_elevations_by_their_headings(tmp_path, top, bottom):
    rows = [(*r[:3], r[3] - r[4], r[3] - r[5], r[6]) for r in ROWS]
    boreholes = read(tmp_path, text_of(rows, (*HEADER[:3], top, bottom, "facies")))
    assert_clean(boreholes)
    assert f"bottom elevation = '{bottom}'" in note(boreholes, "Columns guessed")


def depths_as(write, headings=("top", "bottom")):
    rows = [(*row[:4], *write(*row[4:6]), row[6]) for row in ROWS]
    return text_of(rows, (*HEADER[:4], *headings, "facies"), delimiter=";")


def feet_and_inches(metres):
    return "{:.0f}' {:.5f}\"".format(*divmod(metres / FOOT * 12, 12))


def unit_by_row(row):
    unit, metres = ("ft", FOOT) if row[0] == "7" else ("m", 1)
    return (*row[:3], *(value / metres for value in row[3:6]), row[6], unit)


TYPED = {
    "a range": depths_as(lambda a, b: [f"{a}-{b}"], ["Depth (m)"]),
    "a range with commas": depths_as(
        lambda a, b: [f"{a} \u2013 {b} m".replace(".", ",")], ["Tiefe von - bis"]
    ),
    "a range in words": depths_as(lambda a, b: [f"{a or 'GL'} to {b}"], ["Depth range"]),
    "a unit row that tells levels": text_of(
        [("", "", "", "m", "mAOD", ""), *((*r[:4], r[3] - r[5], r[6]) for r in ROWS)],
        (*HEADER[:4], "Base", "facies"),
    ),
    "GL for the top": depths_as(lambda a, b: [a or "G.L.", b]),
    "a base that is not proven": CLEAN.replace("14.0", ">14.0").replace(
        ",12.5,sand", ",12.5+,sand"
    ),
    "feet and inches": depths_as(lambda a, b: map(feet_and_inches, (a, b))),
    "feet for some holes": text_of(map(unit_by_row, ROWS), (*HEADER, "Units")),
    "a unit of length, not of rock": text_of(
        [(*r[:3], *(value / FOOT for value in r[3:6]), r[6], "ft") for r in ROWS],
        (*HEADER[:6], "Description", "Unit"),
    ),
    "numbered beds": text_of(
        [(*row, at % 3 + 1) for at, row in enumerate(ROWS)],
        (*HEADER[:6], "Beschreibung", "Schicht"),
    ),
    "vertical holes": text_of([(*row, "Vertical") for row in ROWS], (*HEADER, "Inclination")),
    "levels with their datum": CLEAN.replace(",9.25,", ",+9.25 mAOD,"),
    "full-width digits": CLEAN.replace("531000.5", "５３１０００．５"),
    "a full stop after a facies": CLEAN.replace("4.25,clay", "4.25,clay."),
    "well-known text": text_of(
        [(f"POINT ({r[1]} {r[2]})", r[0], *r[3:]) for r in ROWS], ("WKT", "name", *HEADER[3:])
    ),
    "ditto marks": text_of(
        [r if r[4] == 0 else ('"', '"', '"', '"', *r[4:]) for r in ROWS], delimiter="\t"
    ),
    "rows that close a hole": CLEAN + "7,531080.0,181010.0,11.75,8.0,,End of borehole\n",
    "two rows of headings": "Hole,Coordinates,,Ground,Depth (m),,Lithology\n,X,Y,level,From,To,\n"
    + CLEAN.partition("\n")[2],
    "one Windows byte in UTF-8": CLEAN.encode() + b"Checked by Ren\xe9e\n",
}


@pytest.mark.parametrize("habit", TYPED)
def test_habits_of_typing(tmp_path, habit):
    assert_clean(read(tmp_path, TYPED[habit]))


def test_as_above_continues_the_facies_above(tmp_path):
    rows = [(2, 3, "As above, but stiff"), (0, 2, "clay"), (3, 4, "sand"), (4, 5, "idem")]
    boreholes = read(tmp_path, text_of([("A", 0, 0, 5, *row) for row in rows]))
    assert [interval.facies for interval in boreholes.logs[0]] == ["clay", "clay", "sand", "sand"]
    assert "A at 2 to 3 m (clay)" in note(boreholes, "as above")


def test_names_that_may_be_one_borehole_are_pointed_out(tmp_path):
    boreholes = read(tmp_path, CLEAN.replace("TP 2", "tp2", 1))
    assert len(boreholes) == 5
    assert "TP 2 (and 'tp2')" in note(boreholes, "nearly the same name")
    (tmp_path / "i.csv").write_text("id,base,facies\n7.0,1,clay\n8,1,clay\n")
    boreholes = read(tmp_path, "id,x,y\n7,0,0\n8,5,5\n", intervals=tmp_path / "i.csv")
    assert "7.0 (there is a collar '7')" in note(boreholes, "no collar")


def test_a_row_number_is_not_the_name_of_a_borehole(tmp_path):
    text = text_of([(at, *row[1:]) for at, row in enumerate(ROWS)], ("ID", *HEADER[1:]))
    boreholes = read(tmp_path, text)
    assert boreholes.logs == read(tmp_path, CLEAN).logs
    assert note(boreholes, "No borehole column")


CODES = {
    "USCS": {"CL": "clay", "SP-SM": "sand", "GW": "gravel", "PT": "peat", "ML": "silt"},
    "DIN": {"fS, u": "sand", "U,t'": "silt", "mG": "gravel", "H": "peat", "A": "made_ground"},
    "NEN": {"Ks1h2": "clay", "Zs2": "sand", "Vk3": "peat", "Gz1": "gravel", "Lz1": "loam"},
}


@pytest.mark.parametrize("scheme", CODES)
def test_standard_soil_codes_are_grouped(tmp_path, scheme):
    rows = [("A", 0, 0, 5, at, at + 1, code) for at, code in enumerate(CODES[scheme])]
    boreholes = read(tmp_path, text_of(rows), group=True)
    assert [interval.facies for interval in boreholes.logs[0]] == list(CODES[scheme].values())
    assert note(boreholes, f"read as {scheme}")


def test_a_site_s_own_letters_are_not_taken_for_standard_codes(tmp_path):
    rows = [("A", 0, 0, 5, at, at + 1, code) for at, code in enumerate("LSGA")]
    assert read(tmp_path, text_of(rows), group=True).facies == tuple("AGLS")


def merged(row):
    """Cells that are merged down a borehole hold their value in the first row."""
    return row if row[4] == 0 else (None, None, None, None, *row[4:])


def logs_of(name):
    return [row[1:] for row in INTERVALS if row[0] == name]


LOCA = [("HEADING", "LOCA_ID", "LOCA_NATE", "LOCA_NATN", "LOCA_GL"), ("UNIT", "", "m", "m", "m")]
GEOL = [("HEADING", "LOCA_ID", "GEOL_TOP", "GEOL_BASE", "GEOL_LEG"), ("UNIT", "", "m", "m", "")]
TYPES = ("TYPE", "ID", "2DP", "2DP", "X")
HOLES = [HEADER[:4], *COLLARS]
BOOKS = {
    "merged titles, headings and collars": {
        "Logs": [
            ("Riverside ground investigation", *[None] * 6),
            (),
            ("Client:", "Council", "", "Date:", date(2024, 5, 1)),
            ("Borehole", "Coordinates", None, "Ground level", "Depth (m)", None, "Lithology"),
            (None, "E", "N", "(mAOD)", "From", "To", None),
            *map(merged, ROWS),
        ]
    },
    "depths and levels under merged headings": {
        "Logs": [
            ("Hole", "X", "Y", "GL", "Level (mOD)", None, "Depth (ft)", None, "Stratum"),
            (None, None, None, "(m)", "Top", "Base", "Top", "Base", None),
            *((*r[:4], r[3] - r[4], r[3] - r[5], r[4] / FOOT, r[5] / FOOT, r[6]) for r in ROWS),
        ]
    },
    "a margin": {"Logs": [(), (), *(("", "", *row) for row in (HEADER, *ROWS))]},
    "formulas": {"Logs": [HEADER, *((*r[:4], ("=F1", r[4] + 1e-15), *r[5:]) for r in ROWS)]},
    "formats far below": {"Logs": {**dict(enumerate([HEADER, *ROWS], 1)), 60000: (None, None)}},
    "a sheet for each borehole": {
        "Holes": HOLES,
        **{name: [(f"Log of {name}",), HEADER[4:], *logs_of(name)] for name, *_ in COLLARS},
    },
    "a sheet for each borehole, with its collar": {
        name: [HEADER, *(row for row in ROWS if row[0] == name)] for name, *_ in COLLARS
    },
    "samples and water beside the logs": {
        "Holes": HOLES,
        "Samples": [("borehole", "top", "bottom", "description"), ("7", 1, 1.5, "U100")],
        "Water": [("borehole", "depth"), ("7", 1)],
        "Geology": [(HEADER[0], *HEADER[4:]), *INTERVALS],
    },
    "AGS groups as sheets": {
        "LOCA": [*LOCA, TYPES, *(("DATA", *row) for row in COLLARS)],
        "GEOL": [*GEOL, TYPES, *(("DATA", *row) for row in INTERVALS)],
    },
}


@pytest.mark.parametrize("layout", BOOKS)
def test_layouts_of_workbooks(tmp_path, layout):
    assert_clean(read_boreholes(write_excel(tmp_path / "site.xlsx", **BOOKS[layout])))


def test_numbers_and_dates_as_names_join_across_sheets(tmp_path):
    names = [7, 1.1, date(2024, 2, 1), 202401150001]
    holes = [(name, 10 * at, 0) for at, name in enumerate(names)]
    logs = [(name, 2, "clay") for name in ["7", "1.1", *names[2:]]]
    path = write_excel(
        tmp_path / "a.xlsx", A=[("id", "x", "y"), *holes], B=[("id", "base", "facies"), *logs]
    )
    assert read_boreholes(path).ids == ("7", "1.1", "2024-02-01", "202401150001")


def test_a_depth_that_a_spreadsheet_made_a_date_is_named_with_its_row(tmp_path):
    rows = [("Riverside",), (), HEADER, ROWS[0], (), (*ROWS[1][:5], date(2024, 5, 4), "clay")]
    with pytest.raises(InputError, match="row 6, borehole 007: '2024-05-04' .* made it a date"):
        read_boreholes(write_excel(tmp_path / "a.xlsx", Logs=rows))


def test_the_other_layers_of_a_geopackage_are_not_read(tmp_path, monkeypatch):
    from osgeo import ogr

    points = [f"POINT ({row[1]} {row[2]})" for row in ROWS]
    path = write_vector(tmp_path / "site.gpkg", "GPKG", HEADER, ROWS, points)
    dataset = ogr.Open(str(path), 1)
    other = dataset.CreateLayer("contours", geom_type=ogr.wkbLineString)
    for _ in range(30):
        other.CreateFeature(ogr.Feature(other.GetLayerDefn()))
    del other, dataset
    monkeypatch.setattr("strataseq_qgis.formats.logs.table.MAX_ROWS", 20)
    assert_clean(read_boreholes(f"{path}|layername=site"))
    assert_clean(boreholes := read_boreholes(path))
    assert "contours" in note(boreholes, "Not read")
