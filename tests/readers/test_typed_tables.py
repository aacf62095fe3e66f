"""Tables in FITS, VOTable, ECSV, IPAC and Parquet; and tables as columns, or as places alone."""

import sys

import numpy as np
import pandas as pd
import pytest
from input_files import healpix_map, noted, refused, write_healpix

from b3inv._files.readers import read
from b3inv._files.readers.files import InputFile
from b3inv._files.readers.source import Options
from b3inv._files.readers.tables import degrees, open_tables, read_places
from b3inv._geometry.layouts import Vertical

astropy_table = pytest.importorskip("astropy.table")
fits = pytest.importorskip("astropy.io.fits")
FORMATS = ["fits", "votable", "ascii.ecsv", "ascii.ipac", "parquet"]


def catalogue():
    table = astropy_table.Table()
    table["name"] = ["a b", "#2", "c"]
    table["ra"] = astropy_table.Column(np.radians([30.0, 140, 250]), unit="rad")
    table["dec"] = ["-00:30:00", "+05:00:00", "+20:15:00"]
    table["dist"] = astropy_table.Column([1.5, 2, 3], unit="kpc")
    table["av"] = astropy_table.MaskedColumn([7, 8, 9], mask=[0, 1, 0], unit="mag")
    table["e_av"] = astropy_table.Column([100.0, 200, 300], unit="mmag")
    return table


@pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")
@pytest.mark.parametrize("format", FORMATS)
def test_every_format_gives_the_same_points_and_units(tmp_path, format):
    if format == "parquet":
        pytest.importorskip("pyarrow")
    catalogue().write(tmp_path / "a", format=format)
    observations = read(tmp_path / "a")
    layout = observations.layout
    np.testing.assert_allclose(layout.input_longitude, [30, 250])
    np.testing.assert_allclose(layout.input_latitude, [-0.5, 20.25])
    np.testing.assert_allclose(observations.sigma, [0.1, 0.3])
    assert observations.values.tolist() == [7, 9]
    assert (observations.units, layout.vertical.units) == ("mag", "kpc")
    assert noted(observations, "1 of 3 rows are left out: 1 with no av")


def test_ipac_nulls_and_misplaced_cells(tmp_path):
    head = "|ra   |dec |z   |v   |\n|real |real|real|int |\n"
    head += "|deg  |deg |    |mJy |\n|null |null|null|-99 |\n"
    (path := tmp_path / "a.tbl").write_text(head + " 100.5 20.0 0.25    7\n 100.5 20.0 0.35  -99\n")
    assert (read(path).values.tolist(), read(path).units) == ([7], "mJy")
    path.write_text(head + " 100.55 20.0 0.25   7\n")
    refused("line 5: a cell reaches under a bar", path)


def test_ucds_name_the_columns(tmp_path):
    table = catalogue()["ra", "dec", "dist", "av"].filled(8)
    table.rename_columns(["ra", "dec", "dist"], ["c1", "c2", "c3"])
    table["ra_old"] = [1.0, 2, 3]
    ucds = {
        "c1": "pos.eq.ra;meta.main",
        "c2": "pos.eq.dec",
        "c3": "pos.distance",
        "ra_old": "pos.eq.ra",
    }
    for name, ucd in ucds.items():
        table[name].meta["ucd"] = ucd
    table.write(tmp_path / "a.xml", format="votable", tabledata_format="binary2")
    assert read(tmp_path / "a.xml", variable="av").layout.names == ["c3", "c2", "c1"]


def test_a_votable_that_links_to_its_rows_is_not_followed(tmp_path):
    data = f'<DATA><BINARY><STREAM href="{(tmp_path / "rows").as_uri()}"/></BINARY></DATA>'
    (tmp_path / "a.xml").write_text(
        f"<VOTABLE><RESOURCE><TABLE>{data}</TABLE></RESOURCE></VOTABLE>"
    )
    refused("links are not followed", tmp_path / "a.xml")


def test_a_sky_coordinate_column(tmp_path):
    coordinates = pytest.importorskip("astropy.coordinates")
    table = catalogue()["dist", "av"]
    table["coord"] = coordinates.SkyCoord([10, 20, 30], [1, 2, 3], unit="deg", frame="galactic")
    table.write(tmp_path / "a.ecsv", serialize_method="data_mask")
    assert read(tmp_path / "a.ecsv").layout.input_longitude.tolist() == [10, 30]


def test_every_extension_of_a_catalogue(tmp_path):
    far = catalogue()
    far["dist"] = astropy_table.Column([4000.0, 5000, 6000], unit="pc")
    parts = {"LOG": astropy_table.Table({"night": [1, 2]}), "NEAR": catalogue(), "FAR": far}
    hdus = [fits.BinTableHDU(table, name=name) for name, table in parts.items()]
    hdus[1].header["NSIDE"] = 64
    fits.HDUList([fits.PrimaryHDU(), *hdus]).writeto(path := tmp_path / "a.fits")
    observations = read(path)
    np.testing.assert_allclose(observations.layout.vertical.values, [1.5, 3, 4, 6])
    assert noted(observations, "(table LOG), with 2 row(s), lacks the columns")
    assert read(path, select="table=far").layout.vertical.units == "pc"


def test_vector_columns(tmp_path):
    one_row = {"ra": [[30.0, 140]], "dec": [[5.0, 9]], "z": [[0.1, 0.2]], "v": [[1.0, 2]]}
    astropy_table.Table(one_row).write(tmp_path / "a.fits")
    assert read(tmp_path / "a.fits").values.tolist() == [1, 2]
    table = catalogue()
    table["flux"] = [[1.0, 4], [2, 5], [3, 6]]
    table.write(tmp_path / "b.fits")
    assert read(tmp_path / "b.fits", variable="flux_2").values.tolist() == [4, 5, 6]


def test_a_mask_must_be_in_the_catalogues_frame(tmp_path):
    catalogue().write(path := tmp_path / "a.fits")
    masks = {c: write_healpix(tmp_path / c, {"M": 9 + healpix_map(1)}, COORDSYS=c) for c in "CG"}
    assert read(path, mask=masks["C"]).observed.all()
    refused("equatorial and this file is Galactic", path, mask=masks["G"])


def test_missing_extras(tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"lon": [30.0, 140], "lat": [5.0, 9], "depth": [1.0, 2], "v": [3.0, 4]})
    frame.to_parquet(tmp_path / "a.parquet")
    astropy_table.Table.from_pandas(frame).write(tmp_path / "plain.ecsv")
    catalogue().write(tmp_path / "a.ecsv")
    monkeypatch.setitem(sys.modules, "astropy.table.meta", None)
    assert read(tmp_path / "a.parquet").values.tolist() == [3, 4]
    assert read(tmp_path / "plain.ecsv").values.tolist() == [3, 4]
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    for name, extra in (("a.ecsv", "sky"), ("a.parquet", "parquet")):
        with pytest.raises(ImportError, match=rf"'\.\[{extra}\]'"):
            read(tmp_path / name)


def test_columns_without_a_vertical(tmp_path):
    text = "R 75.3 4.01\n# columns: eqlat eqlon stlat stlon delay(s)\n-60 153 42N 74W -16.5\n"
    (tmp_path / "a.txt").write_text(text)
    [table] = open_tables(InputFile(tmp_path / "a.txt"), Options(), [])
    assert (table.names[4], table.units(4), table.numbers(4).tolist()) == ("delay", "s", [-16.5])
    np.testing.assert_array_equal(degrees(table, 2, 3, Options(), []), [[42], [-74]])
    (tmp_path / "b.txt").write_text("6371.0 3.2\n3480.0 7.26\n")
    [table] = open_tables(InputFile(tmp_path / "b.txt"), Options(), [])
    assert table.numbers(table.find("2", "")).tolist() == [3.2, 7.26]


def test_places_keep_every_row_and_column(tmp_path):
    text = 'id,lon,lat,height (m),remark\n007,8.50,47,-1500,"a, b"\n008,,1,2,NA\n009,46W,-3,0,\n'
    (tmp_path / "a.csv").write_text(text)
    places = read_places(tmp_path / "a.csv", like=Vertical(np.zeros(1), "km", "depth", "depth"))
    assert places.frame.values.tolist()[:2] == [
        ["007", "8.50", "47", "-1500", "a, b"],
        ["008", "", "1", "2", "NA"],
    ]
    np.testing.assert_array_equal(places.vertical.values, [1.5, np.nan, 0])
    np.testing.assert_array_equal(places.longitudes, [8.5, np.nan, -46])
    assert "1 of 3 rows have no place: 1 with no position" in places.notes


def test_places_under_the_results_own_name(tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat,lev\n8,47,100\n")
    places = read_places(tmp_path / "a.csv", like=Vertical(np.zeros(1), "m", "height", "lev"))
    assert (places.vertical.values.tolist(), places.notes) == ([100], ())
