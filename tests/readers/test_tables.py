"""Tables of scattered points, in the forms that people and programs write."""

import gzip

import numpy as np
import pytest
from input_files import noted, refused

from b3inv._files.readers import read

HEADER = "lon,lat,depth,value\n"
BODY = "8.5,47.25,10,1234.5\n-46.5,-0.5,1200,-0.75\n139.75,35,410.5,3\n"
PLAIN = HEADER + BODY
EXPECTED = [[8.5, 47.25, 10, 1234.5], [-46.5, -0.5, 1200, -0.75], [139.75, 35, 410.5, 3]]
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def saved(tmp_path):
    def save(content, name="points.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def rows(observations):
    layout = observations.layout
    columns = layout.input_longitude, layout.input_latitude, layout.verticals, observations.values
    return np.transpose(columns)


FORMS = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "aligned": PLAIN.replace(",", "   ").replace("\n", "\n  "),
    "commented header": "# a survey\n# " + PLAIN.replace(",", " "),
    "units in a spaced header": "lon (deg) lat (deg) depth [km] value\n" + BODY.replace(",", " "),
    "spaces after commas": PLAIN.replace(",", ", "),
    "decimal commas": EUROPEAN,
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "thousands points": EUROPEAN.replace("1234", "1.234").replace("1200", "1.200"),
    "thousands commas": PLAIN.replace("1234.5", '"1,234.5"').replace("1200", '"1,200"'),
    "odd signs": PLAIN.replace("-46.5", "−46.5").replace("-0.75", "0.75-").replace("8.5", "８．５"),
    "fortran": PLAIN.replace("1234.5", "1.2345D+03"),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "code page": ("Zürich\r" + PLAIN.replace("\n", "\r")).encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode()),
    "title and gaps": "Survey 7, 2020, 2021\n,,,\n" + HEADER + "\n" + BODY + ",,,\n\n",
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "row of units": HEADER + "degrees_east,degrees_north,km,m/s\n" + BODY,
    "trailing delimiters": HEADER + BODY.replace("\n", ",\n"),
    "long names": " Longitude (°E),LATITUDE,Depth_km,dVs\n" + BODY,
    "a symbol as the value": "ra,dec,z,delta\n" + BODY,
    "a counter": ",lon,lat,depth,v\n" + "".join(f"{i},{x}\n" for i, x in enumerate(BODY.split())),
    "sides in columns": "lon,ew,lat,ns,depth,v\n8.5,E,47.25,N,10,1234.5\n46.5,W,0.5,S,1200,-0.75\n"
    "139.75,E,35,N,410.5,3\n",
    "segments and remarks": "# lon lat depth v\n> 1\n"
    + BODY.replace(",", " ").replace("\n", " # ok\n", 1),
    "names of rows": '"lon","lat","depth","v"\n'
    + "".join(f'"{i}",{x}\n' for i, x in enumerate(BODY.split())),
    "plain degrees": "lon (degrees),lat (degrees),depth,v\n" + BODY,
    "west": "lon (°W),lat,depth,v\n"
    "-8.5,47.25,10,1234.5\n46.5,-0.5,1200,-0.75\n139.75E,35,410.5,3\n",
    "arcminutes": "lon,lat (arcmin),depth,v\n"
    + BODY.replace("47.25", "2835").replace("-0.5,", "-30,").replace(",35,", ",2100,"),
    "a rule and a fence": "```\n" + HEADER + "---,---,---,---\n" + BODY + "```\n",
    "files joined by cat": HEADER + BODY.replace("\n", "\n" + HEADER, 1),
    "columns that change their order": PLAIN.replace(
        "139.75,35,410.5,3", "value,depth,lat,lon\n3,410.5,35,139.75"
    ),
    "a break in a quoted cell": "note," + HEADER + "".join(f'"a\n""b",{x}\n' for x in BODY.split()),
    "every name marked": "id,"
    + HEADER
    + "".join(f"#{i},{x}\n" for i, x in enumerate(BODY.split())),
    "hemispheres": HEADER
    + "8°30′E,47 15 00 N,10,1234.5\n46.5W,-00:30:00,1200,-0.75\n139d45m,N35,410.5,3\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(saved, form):
    observations = read(saved(FORMS[form]))
    np.testing.assert_allclose(rows(observations), EXPECTED, rtol=1e-14)
    assert not noted(observations, "warning")
    assert not noted(observations, "left out")


def test_geocsv_declares_its_delimiter_units_and_missing_values(saved):
    keywords = "# dataset: GeoCSV 2.0\n# delimiter: |\n# field_unit: deg|deg|km|km/s\n"
    table = (PLAIN + "1,2,3,-7\n").replace(",", "|")
    observations = read(saved(keywords + "# field_missing: |||-7\n" + table))
    np.testing.assert_array_equal(rows(observations), EXPECTED)
    assert (observations.units, observations.layout.vertical.units) == ("km/s", "km")


def test_flags_name_the_columns(saved):
    refused("--longitude", saved(BODY))
    by_number = read(saved(BODY), longitude=1, latitude="2", vertical="3", vertical_kind="radius")
    np.testing.assert_array_equal(rows(by_number), EXPECTED)
    by_name = read(saved("a,b,c,d\n" + BODY), longitude="a", latitude="B", vertical="c")
    np.testing.assert_array_equal(rows(by_name), EXPECTED)


@pytest.mark.parametrize("ra", ["01:30:36", "1 30 36.0", "1h30m36s", "22°39'", "1:30.6"])
def test_right_ascension(saved, ra):
    observations = read(saved(f"RAJ2000;DEJ2000;z;mag\n{ra};-00:30:36;0.1;12\n"))
    np.testing.assert_allclose(rows(observations), [[22.65, -0.51, 0.1, 12]])
    assert observations.layout.vertical.kind == "distance"


@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        ("ra,dec,z,v\n12.5,40,1,5\n", "degrees or hours", {"angle_units": "hours"}, [187.5, 40, 1]),
        (
            "phi,theta,r,v\n0.1,0,1,5\n",
            "or radians",
            {"angle_units": "radians"},
            [18 / np.pi, 90, 1],
        ),
        ("lon;lat;depth;v\n8;47;1,200;5\n", "'1,200' .*line 2", {"decimal": ","}, [8, 47, 1.2]),
        ("lon;lat;depth;v\n8;47;1,200;5\n", "or thousands", {"decimal": "."}, [8, 47, 1200]),
        ("lon,lat,depth,height,v\n8,47,1,,5\n", "--vertical", {"vertical": "depth"}, [8, 47, 1]),
    ],
)
def test_an_ambiguity_is_named_and_a_flag_settles_it(saved, text, message, options, first):
    refused(message, saved(text))
    np.testing.assert_allclose(rows(read(saved(text), **options))[0, :3], first)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("-0.75", "(0.75)"), "brackets .*line 3"),
        (EUROPEAN.replace("8,5", "8.5"), "both a decimal point"),
        ("lat,lon,depth,v\n" + BODY * 2, "out of range"),
        (HEADER + BODY.replace(".", ","), "header's 4 cells"),
        (PLAIN + '1,2,3,"4\n' + BODY * 2, "line 5.*quotation marks"),
        (HEADER, "no rows"),
    ],
)
def test_what_cannot_be_trusted_is_refused(saved, text, message):
    refused(message, saved(text))


def test_unusable_rows_are_counted(saved):
    bad = ",5,5,5\n5,95,5,5\n5,5,n/a,5\n5,5,-1,5\n5,5,5,#DIV/0!\n5,5,5,about 5\n5,5,5,5,5\n"
    observations = read(saved(PLAIN.replace("depth", "radius") + bad + BODY))
    np.testing.assert_array_equal(rows(observations), EXPECTED * 2)
    assert noted(
        observations,
        "7 of 13 rows are left out: 2 with no position, 1 with a position out of range, "
        "1 with no radius, 1 with a negative radius, 2 with no value",
    )
    assert noted(observations, "'about 5' (points.csv, line 10)")
    assert observations.layout.to_xarray(observations.values).row.values.tolist()[2:4] == [3, 11]


def test_a_spaced_row_that_lacks_a_cell_is_not_shifted(saved):
    text = "lon lat depth v sigma\n10 20 30 40 0.5\n10 20 40 0.5\n11 21 31 41 0\n"
    observations = read(saved(text))
    np.testing.assert_array_equal(observations.values, [40, np.nan])
    assert observations.sigma[0] == 0.5
    assert read(saved(text), sigma=2).sigma == 2


def test_several_tables_are_joined(saved):
    other = saved("depth\tlat\tlon\tvalue\n3\t2\t100\t4\n", "more.tsv")
    np.testing.assert_array_equal(rows(read([saved(PLAIN), other])), [*EXPECTED, [100, 2, 3, 4]])
    refused("differ", [saved(PLAIN.replace("depth", "depth (m)")), other])


def test_a_comment_mark_before_a_row_or_in_its_name(saved):
    rows = ["S1,1,2,3,4", "#S2,1,2,3,5", "#3,9,2,3,6", "# S4,1,2,3,7", "# a remark", "S5,20,2,3,8"]
    observations = read(saved("name," + HEADER + "\n".join(rows)))
    assert observations.values.tolist() == [4, 6, 8]
    assert noted(observations, "1 row(s) begin with a comment mark and are read as data")
    assert noted(observations, "2 row(s) are left out as comments, first at line 3")
    assert noted(read(saved(PLAIN + "#1,2,3,4\n#VALUE!,2,3,4\n")), "1 of 4 rows are left out")


def test_a_second_header_has_its_own_units(saved):
    second = "lon,lat,depth (m),v (m/s)\n100,2,3000,4000\n"
    observations = read(saved("lon,lat,depth (km),v (km/s)\n" + BODY + second))
    np.testing.assert_allclose(rows(observations), [*EXPECTED, [100, 2, 3, 4]])
    refused("is in K", saved(second + second.replace("m/s", "K")))
    refused(
        "equatorial and .* Galactic",
        [saved("ra,dec,z,v\n" + BODY), saved("glon,glat,z,v\n" + BODY, "b.csv")],
    )


def test_missing_marks_a_level_only_if_it_cannot_be_one(saved):
    path = saved(PLAIN + "1,2,-9999,4\n1,2,0,4\n1,2,10,0\n")
    assert noted(read(path), "depth is -9999 1 time(s)")
    assert read(path, missing="0,-9999").layout.vertical.values.tolist() == [10, 1200, 410.5, 0]


def test_a_legend_is_no_second_table(saved):
    observations = read(saved(PLAIN + "\nlon,lat,depth are in WGS84\nversion 2\n"))
    np.testing.assert_array_equal(rows(observations), EXPECTED)


def test_columns_named_by_numbers(saved):
    assert read(saved("lon,lat,depth,1990,2000\n100,2,3,4,5\n"), variable="2000").values == [5]


def test_percentages(saved):
    observations = read(saved(HEADER + BODY.replace("\n", " %\n")))
    assert (observations.units, observations.values[2]) == ("%", 3)
    assert read(saved(HEADER.replace("value", "v (%)") + BODY + "1,2,3,4%\n")).values[3] == 4


def test_a_density_called_sigma_is_not_the_noise(saved):
    observations = read(saved("lon,lat,depth,t (degC),sigma (kg/m3)\n100,2,3,4,27\n"))
    assert observations.sigma is None
    assert noted(observations, "not taken as the noise")


def test_an_angle_in_several_columns_is_refused(saved):
    refused("parts of one angle", saved("lon,lat_deg,lat_min,depth,v\n100,2,30.5,3,4\n"))
