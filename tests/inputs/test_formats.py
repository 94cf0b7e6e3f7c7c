import gzip
import io
import json
import zipfile

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

from irsgeo.inputs import inspect_buildings
from irsgeo.inputs.formats import json_stream
from tests.inputs.samples import CITY, PAIR, assert_is_city, codes, collection, house

TEXT = json.dumps(collection(CITY), ensure_ascii=False, indent=1)
LINES = [json.dumps(one) for one in CITY]


def frame(features=CITY):
    table = gpd.GeoDataFrame.from_features(features, crs=4326)
    return table.assign(id=[one["id"] for one in features])


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def shapefile(folder, stem="city", table=None, **options):
    table = frame().rename(columns={"building:levels": "building_l"}) if table is None else table
    table.to_file(folder / f"{stem}.shp", **options)
    return {file.name: file.read_bytes() for file in folder.glob(f"{stem}.*")}


GEOJSON_FORMS = {
    "collection": TEXT,
    "list": json.dumps(CITY),
    "lines": "\n".join(LINES) + "\n\n",
    "lines with commas": ",\r\n".join(LINES),
    "rfc 8142": "".join(f"\x1e{line}\n" for line in LINES),
    "joined collections": "".join(json.dumps(collection([one])) for one in CITY),
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped({"readme.txt": "hello", "__MACOSX/._a.geojson": "x", "in/a.geojson": TEXT}),
    "bom": TEXT.encode("utf-8-sig"),
    "two boms": ("\ufeff" + TEXT).encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "unmarked utf-16": TEXT.encode("utf-16-be"),
    "windows-1252": TEXT.replace("\n", "\r\n").encode("cp1252"),
    "bare nan": TEXT.replace('"building:levels"', '"height": NaN, "building:levels"'),
}


@pytest.mark.parametrize("form", GEOJSON_FORMS)
def test_every_form_of_geojson_is_the_same_city(desk, form):
    inputs = desk.read(desk.save("my städte!.shp", GEOJSON_FORMS[form]))
    assert_is_city(inputs.buildings)
    assert ("encoding" in codes(inputs.notices)) == (form == "windows-1252")


@pytest.mark.parametrize("note", ["plain", '},{"type"', [{"type": 1}, {"type": 2}] * 40])
def test_a_long_list_is_streamed_whole_wherever_it_is_cut(note):
    features = [house(str(at), note=note) for at in range(1500)]
    header = {}
    text = json.dumps(collection(features) | {"more": features})
    assert list(json_stream.items(text, "long", header)) == features
    assert header["more"] == features


@pytest.mark.parametrize("bare", [CITY[0], CITY[0]["geometry"], [CITY[0]["geometry"]]])
def test_one_feature_or_geometry_is_a_building(desk, bare):
    assert desk.read(json.dumps(bare)).buildings.area.tolist() == pytest.approx([200], rel=1e-3)


@pytest.mark.parametrize("suffix", ["gpkg", "fgb", "parquet", "arrow.parquet"])
def test_binary_formats_are_known_by_content_whatever_the_path(desk, tmp_path, suffix):
    table, path = frame().to_crs(3006), tmp_path / f"plain.{suffix}"
    if suffix.endswith("parquet"):
        table.to_parquet(path, geometry_encoding="geoarrow" if "arrow" in suffix else "WKB")
    else:
        table.to_file(path)
    odd = path.rename(tmp_path / "a.zip!b é.dat")
    before = set(tmp_path.iterdir())
    assert inspect_buildings(odd).crs == "EPSG:3006"
    assert set(tmp_path.iterdir()) == before
    assert_is_city(desk.read(odd).buildings)


def test_a_shapefile_brings_its_side_files(desk, tmp_path):
    folder = tmp_path / "wow! é"
    folder.mkdir()
    files = shapefile(tmp_path)
    for name, content in files.items():
        (folder / name.upper()).write_bytes(content)
    inputs = desk.read(folder / "CITY.SHP")
    assert_is_city(inputs.buildings)
    assert len(files) == 5
    assert all(any(map(one.samefile, inputs.files)) for one in folder.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_without_its_code_page_keeps_its_accents(desk, tmp_path, encoding):
    shapefile(tmp_path, encoding=encoding)
    (tmp_path / "city.cpg").unlink()
    assert_is_city(desk.read(tmp_path / "city.shp").buildings)


def test_an_incomplete_shapefile_is_refused(desk, tmp_path):
    files = shapefile(tmp_path, table=frame()[["height", "geometry"]].to_crs(3006))
    path = tmp_path / "city.shp"
    assert "name its .shp" in desk.refusal(tmp_path / "city.dbf")
    (tmp_path / "city.prj").unlink()
    assert "buildings.crs" in desk.refusal(path)
    (tmp_path / "city.dbf").write_bytes(files["city.dbf"][:-30])
    assert "city.shp" in desk.refusal(path, buildings__crs="3006")
    (tmp_path / "city.dbf").unlink()
    assert ".dbf" in desk.refusal(path)
    assert "cut off" in desk.refusal(desk.save("city.shp", files["city.shp"][:-30]))


def test_a_zip_gives_the_shapefile_that_fits_or_asks(desk, tmp_path):
    files = shapefile(tmp_path) | shapefile(tmp_path, "ends", frame(PAIR))
    both = desk.save("both.zip", zipped({f"../data/{name}": one for name, one in files.items()}))
    inputs = desk.read(both, both)
    assert_is_city(inputs.buildings)
    assert inputs.terminals["id"].tolist() == ["A", "B"]
    assert inputs.files == (both,)
    more = zipped(files | shapefile(tmp_path, "parks"))
    assert "buildings.layer to one of: 'city', 'parks'" in desk.refusal(more)
    assert_is_city(desk.read(more, buildings__layer="City").buildings)


def test_a_geopackage_gives_the_layer_that_fits_or_asks(desk, tmp_path):
    path = tmp_path / "all.gpkg"
    frame().to_file(path, layer="houses")
    frame(PAIR).to_file(path, layer="poles")
    pyogrio.write_dataframe(pd.DataFrame({"a": ["B"], "b": ["A"]}), path, layer="pairs")
    assert desk.read(path, path, path).links["id"].tolist() == ["B-A"]
    frame([house("park")]).to_file(path, layer="parks")
    assert "buildings.layer to one of: 'houses', 'parks'" in desk.refusal(path)
    assert "no layer 'nope'" in desk.refusal(path, buildings__layer="nope")
    assert_is_city(desk.read(path, buildings__layer="houses").buildings)


def test_kml_as_gdal_writes_it(desk, tmp_path):
    path = tmp_path / "city.kml"
    table = frame().rename(columns={"building:levels": "levels"})
    table.to_file(path, driver="LIBKML")
    assert_is_city(desk.read(path).buildings)
    assert_is_city(desk.read(zipped({"doc.kml": path.read_bytes()})).buildings)


def test_kml_folders_are_layers(desk):
    folders = "".join(
        f"<Folder><name>{name}s</name><Placemark><name>{name}</name><Point>"
        f"<coordinates> {lon}, 55.6,40 </coordinates></Point></Placemark></Folder>"
        for name, lon in (("hub", 13.001), ("home", 12.999))
    )
    kml = f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2">{folders}</kml>'
    assert "'hubs', 'homes'" in desk.refusal(terminals=kml)
    terminals = desk.read(terminals=kml, terminals__layer="*").terminals
    assert terminals[["id", "lon", "height_m"]].to_numpy().tolist() == [
        ["home", 12.999, 1.5],
        ["hub", 13.001, 1.5],
    ]


def test_esri_json_tells_holes_by_their_winding(desk):
    table = frame().to_crs(3857)
    features = [
        {
            "attributes": {"id": one["id"], **one["properties"]},
            "geometry": {"rings": shapely.geometry.mapping(shape.reverse())["coordinates"][::-1]},
        }
        for one, shape in zip(CITY, table.geometry, strict=True)
    ]
    esri = {"features": features, "spatialReference": {"wkid": 102100}}
    inputs = desk.read(esri | {"exceededTransferLimit": True})
    assert_is_city(inputs.buildings)
    assert codes(inputs.notices)["incomplete_download"].level == "warning"


def test_a_table_may_hold_polygons_as_wkt(desk):
    assert_is_city(desk.read(frame().to_wkt(rounding_precision=-1).to_csv(index=False)).buildings)


def test_a_frame_is_read_and_left_as_it_was(desk):
    table = frame().to_crs(2263).set_index("id").rename_geometry("outline").convert_dtypes()
    table = gpd.GeoDataFrame(table, geometry="outline")
    before = table.copy(deep=True)
    assert_is_city(desk.read(table).buildings)
    pd.testing.assert_frame_equal(table, before)


def test_a_frames_index_is_the_id_only_if_it_means_something(desk):
    table = frame().drop(columns="id")
    assert set(desk.read(table).buildings["id"]) == {"1", "2", "3"}
    table.index = pd.MultiIndex.from_tuples([("way", 5), ("way", 6), ("relation", 5)])
    assert set(desk.read(table).buildings["id"]) == {"way/5", "way/6", "relation/5"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"version": 0.6, "elements": [{"type": "way", "nodes": []}]}', "Overpass"),
        ('{"type": "Topology", "objects": {}, "arcs": []}', "TopoJSON"),
        ("<!DOCTYPE html><html><body>429</body></html>", "HTML"),
        ('<?xml version="1.0"?>\n<osm version="0.6"></osm>', "no buildings"),
        ('{"error": {"code": 499, "message": "Token Required"}}', "Token Required"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ('# mine\n[buildings]\npath = "a"', "scenario"),
        (f"// exported on Monday\n{TEXT}", "text above it"),
        (b"", "empty"),
        (" \r\n".encode("utf-16"), "empty"),
        (TEXT[:300], "cut off"),
        (TEXT.encode("utf-16")[:301], "cut off"),
        (f"{LINES[0]}\n{LINES[1][:50]}]\n{LINES[2]}", "not valid JSON at line"),
        (gzip.compress(TEXT.encode())[:-20], "cut-off"),
        (zipped({"a.geojson": TEXT})[:-20], "cut-off"),
        (zipped({"photo.jpg": "x"}), "photo.jpg"),
        (gzip.compress(gzip.compress(TEXT.encode())), "inside an archive"),
        (b"SQLite format 3\x00" + bytes(200), "damaged"),
        (b"PAR1" + bytes(200), "GeoParquet"),
        (b"fgb\x03fgb\x00" + bytes(200), "FlatGeobuf"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "Excel"),
        (collection([]), "no features"),
        (PAIR, "points or lines"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_other_files_are_refused_by_what_they_are(desk, content, cause):
    message = desk.refusal(content)
    assert "city.geojson" in message
    assert cause in message


def test_what_is_no_file_is_refused(desk, tmp_path):
    assert "No such file" in desk.refusal(tmp_path / "absent.geojson")
    assert "folder" in desk.refusal(tmp_path)
    assert "a path or a GeoDataFrame" in desk.refusal(5)
    assert "--buildings" in desk.refusal(None)
    assert "--terminals" in desk.refusal(CITY, None)


def test_credit_comes_from_the_scenario_or_else_the_file(desk):
    overpass = "The data included in this document is from www.openstreetmap.org. More words."
    osm = collection(CITY, copyright=overpass)
    assert desk.read(osm).credit == "© OpenStreetMap contributors, ODbL"
    assert desk.read(osm, buildings__credit="Mine").credit == "Mine"
    assert desk.read(collection(CITY, attribution="The city")).credit == "The city"
    assert desk.read().credit == ""
