import math

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

from tests.inputs.samples import CITY, PAIR, at, codes, feature, house, point

THREE = [*PAIR, point("007", 60, -10)]


def pairs(inputs):
    return inputs.links[["id", "a", "b"]].to_numpy().tolist()


def test_two_points_are_one_link(desk):
    inputs = desk.read(terminals=PAIR[::-1])
    assert pairs(inputs) == [["A-B", "A", "B"]]
    assert inputs.links["weight"][0] == 1
    assert math.isnan(inputs.links["target_outage"][0])
    step = inputs.terminals[["x_m", "y_m"]].diff().iloc[1]
    assert step.tolist() == pytest.approx([40, 35], abs=0.01)
    both = feature("MultiPoint", [at(0, -5), at(9, -5)])
    assert len(desk.read(terminals=[both]).terminals) == 2


def test_points_that_share_a_link_value(desk):
    ends = [point("A", 0, -5, link=10, weight=2), point("C", 9, -5, link=10.0)]
    ends += [point("A", 0, -5, link=9), point("B", 5, -5, link="9", target_outage="0.1%")]
    inputs = desk.read(terminals=[*ends, point("spare", 1, -9)])
    assert pairs(inputs) == [["9", "A", "B"], ["10", "A", "C"]]
    assert inputs.links["weight"].tolist() == [1, 2]
    assert inputs.links["target_outage"][0] == pytest.approx(1e-3)
    assert inputs.terminals["id"].tolist() == ["A", "B", "C"]
    assert codes(inputs.notices)["unused_terminals"].ids == ("spare",)
    assert "link '9' has 1 point," in desk.refusal(terminals=ends[:3])
    clash = [ends[0], point("C", 9, -5, link=10, weight=3)]
    assert "weight of 2 and 3" in desk.refusal(terminals=clash)


def test_lines_keep_their_direction(desk):
    line = feature("LineString", [at(50, -5), at(0, -5)], "L", height=6, b_height_m=2, weight=3)
    inputs = desk.read(terminals=[line, line | {"id": "M"}])
    assert pairs(inputs) == [["L", "L-a", "L-b"], ["M", "M-a", "M-b"]]
    assert inputs.terminals["height_m"].tolist() == [6, 2, 6, 2]
    assert inputs.terminals["x_m"][0] > inputs.terminals["x_m"][1]
    assert inputs.links["weight"].tolist() == [3, 3]
    bent = feature("LineString", [at(50, -5), at(20, -9), at(0, -5)], "L")
    assert "('L'): the line has 3 points" in desk.refusal(terminals=[bent])


def test_a_table_row_may_hold_both_ends(desk):
    table = "id,a,b,a_lon,a_lat,b_lon,b_lat,a_height_m\nL,P,Q,13.001,55.6,13,55.601,8\n"
    inputs = desk.read(terminals=table)
    assert pairs(inputs) == [["L", "P", "Q"]]
    assert inputs.terminals["height_m"].tolist() == [8, 1.5]


def test_a_link_table_pairs_by_id(desk):
    table = "My links\n\nID;A;B;Weight;Target outage\nx;B;007;2,5;1E-3\n;A;B\n;A;B;;\n"
    inputs = desk.read(CITY, THREE, table)
    assert pairs(inputs) == [["A-B", "A", "B"], ["A-B#2", "A", "B"], ["x", "B", "007"]]
    assert inputs.links.iloc[2][["weight", "target_outage"]].tolist() == [2.5, 1e-3]
    assert codes(inputs.notices)["repeated_links"].ids == ("A-B#2",)
    assert "line 3" in codes(inputs.notices)["title"].message


def test_a_first_link_that_reads_like_the_header_is_a_warning(desk):
    assert "doubtful_header" in codes(desk.read(CITY, THREE, "A,B\nA,007").notices)
    assert "doubtful_header" not in codes(desk.read(CITY, THREE, "a,b\nA,007").notices)


def test_ids_match_however_their_accents_are_encoded(desk):
    ends = "id,lon,lat,note\nBo\u0308,13,55.59,caf".encode() + b"\xe9\nA,13,55.591,"
    assert pairs(desk.read(CITY, ends, "a,b\nA,B\xf6")) == [["A-B\xf6", "A", "B\xf6"]]


def test_a_link_table_may_use_the_terminals_names(desk):
    ends = [point(at, at, -5, tags={"Name": name}) for at, name in enumerate(["Pole", "Roof"])]
    links = pd.DataFrame({"from": ["Roof"], "to": ["Pole"]})
    assert pairs(desk.read(CITY, ends, links)) == [["Roof-Pole", "Roof", "Pole"]]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("a,b\nA,B\nA,Z", "links.csv, line 3: ends.txt has no terminal with the id 'Z'"),
        ("a,b\nA,7", "Did you mean '007'?"),
        ("a,b\nA,A", "itself"),
        ("a,b\nA,", "b is empty"),
        ("a,b\nA,twin", "2 different terminals"),
        ("a,b\n", "no links"),
        ("one,two\nA,007", "columns a and b"),
        ("a,b,weight\nA,B,-1", "weight"),
        ("a;b;weight\nA;B;1.500", "thousands or decimals"),
        ("a,b,target_outage\nA,B,1", "probability"),
        ("a,b,b\nA,B,007", "two columns named 'b'"),
    ],
)
def test_a_faulty_link_table_is_refused(desk, table, cause):
    assert cause in desk.refusal(CITY, [*THREE, point("twin", 1, -9), point("twin", 2, -9)], table)


def test_every_other_point_goes_to_its_nearest_hub(desk):
    ends = [point("H2", 100, -5, role="HUB "), point("H1", -100, -5, role="hub")]
    ends += [point("e", 1, 30, weight=4), point("tie", 0, 30, role="client"), point("w", -1, 30)]
    inputs = desk.read(terminals=ends)
    assert pairs(inputs) == [["H1-tie", "H1", "tie"], ["H1-w", "H1", "w"], ["H2-e", "H2", "e"]]
    assert inputs.links["weight"].tolist() == [1, 1, 4]


def test_unpaired_points_are_refused_with_the_ways_to_pair_them(desk):
    message = desk.refusal(terminals=THREE)
    assert all(way in message for way in ("`link`", "hub", "lines", "terminals.links"))
    assert "only one" in desk.refusal(terminals=PAIR[:1])
    assert "polygons" in desk.refusal(terminals=[house()])


TABLES = {
    "plain": "id,lon,lat,height_m\n007,13.001,55.6,6\nÅ,12.999,55.601,\n",
    "order and case": "Latitude, Height (m), LNG, ID\r55.6, 6 m, 13.001, 007\r55.601,,12.999, Å",
    "semicolons": "sep=;\nid;x;y;height\n007;13,001;55,6;6,0\n;;;\n\nÅ;12,999;55,601;n/a\n",
    "tabs": 'Poles, "west"\n\nid\tlongitude\tlat\theight\n007\t13.001\t55.6\t6\nÅ\t12.999\t55.601',
    "quoted commas": 'id,lon,lat,height\n="007","13,001","55,6",6\nÅ,"12,999","55,601",\n',
    "degrees": "id;lon;lat;height\n007;13°0'3.6\"E;55°36'N;6\nÅ;E 12.999°;55.601 N;\n",
    "wkt": "WKT,name,height\nPOINT Z (13.001 55.6 99),007,6\nPOINT (12.999 55.601),Å,\n",
    "records": '[{"id": "007", "lon": 13.001, "lat": 55.6, "height": 6},'
    '{"id": "Å", "lon": 12.999, "lat": 55.601}]',
}
TABLES |= {name: TABLES["plain"].encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")}


def assert_are_the_poles(inputs):
    table = inputs.terminals.set_index("id")[["lon", "lat", "height_m"]]
    assert table.loc["007"].tolist() == pytest.approx([13.001, 55.6, 6], abs=1e-9)
    assert table.loc["Å"].tolist() == pytest.approx([12.999, 55.601, 1.5], abs=1e-9)
    assert codes(inputs.notices)["default_terminal_heights"].ids == ("Å",)


@pytest.mark.parametrize("form", TABLES)
def test_tables_as_spreadsheets_save_them(desk, form):
    assert_are_the_poles(desk.read(terminals=TABLES[form]))


def test_a_workbook_holds_terminals_and_links_on_their_own_sheets(desk, tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "survey.xlsx"
    book.active.append(["Notes on the survey"])
    poles = [["Poles"], [], [None, "ID", "Lon", "Lat", "Height"], [None, "007", 13.001, 55.6, 6]]
    sheets = {"Poles": [*poles, [], [None, "Å", "12,999", 55.601]], "L": [["a", "b"], ["Å", "007"]]}
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    inputs = desk.read(CITY, path, path)
    assert_are_the_poles(inputs)
    assert pairs(inputs) == [["Å-007", "Å", "007"]]
    book.copy_worksheet(book["Poles"])
    book.save(path)
    assert "terminals.layer to one of: 'Poles', 'Poles Copy'" in desk.refusal(CITY, path)


def test_a_plain_frame_is_a_table(desk):
    table = pd.DataFrame({"lon": [13.001, 12.999], "lat": [55.6, 55.601], "height": [6, None]})
    assert_are_the_poles(desk.read(terminals=table.set_axis(["007", "Å"])))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("id,lon,lat\nA,13,55.6\n\nB,east,55.6", "line 4: lon = 'east' is not a coordinate"),
        ("id,lon,lat\nA,13,55.6\nB,13,", "line 3: lat = ''"),
        ("id,lon,lat\nA,13,0,55,6\nB,13,1,55,6", "line 2: it has more values"),
        ('id,lon,lat\nA,13,55.6\n"B,13,55.6\nC,13,55.6', "line 3: a quote"),
        ("id,lon,lat,height\nA,13,55.6,roof\nB,13,55.61,2", "line 2 ('A'): height = 'roof'"),
        ("id,lon,lat\nA,13,55.6\nB,13,556", "line 3 ('B'): (13, 556) is no place"),
        ("id,here,there\nA,13,55.6", "Its columns: 'here', 'id', 'there'"),
        ("id,lon,lat\nA,13,55.6\nB,55.6,13", "line 3 ('B'): latitude and longitude look swapped"),
        ("x,y\n373990,6163330\n374000,6163340", "terminals.crs"),
    ],
)
def test_a_faulty_table_is_refused_by_its_line(desk, table, cause):
    assert cause in desk.refusal(terminals=table)


def test_projected_terminals_and_their_swap(desk):
    ends = gpd.GeoDataFrame.from_features(PAIR, crs=4326).to_crs(3006).get_coordinates()
    inputs = desk.read(terminals=ends, terminals__crs="EPSG:3006")
    assert inputs.terminals[["lon", "lat"]].iloc[0].tolist() == pytest.approx(at(-10, -10))
    swapped = ends.set_axis(["y", "x"], axis=1)
    assert "x and y look swapped" in desk.refusal(terminals=swapped, terminals__crs="EPSG:3006")


def test_a_far_terminal_is_kept_without_a_place_in_the_frame(desk):
    terminals = desk.read(terminals=[PAIR[0], feature("Point", [0, 0], "Z")]).terminals
    assert terminals["x_m"].isna().tolist() == [False, True]
    assert terminals["lon"][1] == 0
