import json
import re
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest

import tourproof as tp
from tourproof.present.label_places import label_places

NAME = '<b>&"Tom\'s"'
DAY = """name,lat,lon,open,close,service
Depot,52.5,13.4,8:00,18:00,0
"<b>&""Tom's\"\"",52.51,13.41,,,10
Mill,52.52,13.42,9:00,10:00,5
"""


@pytest.fixture
def solved(file):
    instance = tp.read(file(DAY), speed=30)
    return instance, tp.solve(instance, "makespan")


def test_geojson_has_longitudes_first_and_the_visits_in_order(solved, tmp_path):
    tp.save(solved[1], tmp_path / "day.geojson", solved[0])
    line, *points = json.loads((tmp_path / "day.geojson").read_text())["features"]
    path = [[13.4, 52.5], [13.41, 52.51], [13.42, 52.52], [13.4, 52.5]]
    assert line["geometry"] == {"type": "LineString", "coordinates": path}
    assert [it["geometry"]["coordinates"] for it in points] == path
    assert [it["properties"]["name"] for it in points] == ["Depot", NAME, "Mill", "Depot"]
    assert points[2]["properties"]["start"] == "9:00"


def test_gpx_is_a_route_whose_names_stay_text(solved, tmp_path):
    tp.save(solved[1], tmp_path / "day.gpx", solved[0])
    points = ElementTree.parse(tmp_path / "day.gpx").findall("{*}rte/{*}rtept")
    assert [it.findtext("{*}name") for it in points] == ["Depot", NAME, "Mill", "Depot"]
    assert (float(points[2].get("lat")), float(points[2].get("lon"))) == (52.52, 13.42)
    assert points[2].findtext("{*}desc") == "9:00 to 9:05"


def test_a_map_format_without_latitudes_is_refused_before_the_run(cli, tiny, tmp_path):
    outcome = cli("solve", tiny, "--output", tmp_path / "day.gpx")
    assert (outcome.status, outcome.out) == (2, "") and "latitude" in outcome.err


def test_the_page_stands_alone_and_shows_every_window_and_the_break(solved, tmp_path):
    instance, result = solved
    windows = [(480, 1080), (480, 1080), [(500, 510), (540, 600)]]
    ruled = tp.Instance.from_coordinates(
        [(0, 0), (0, 30), (0, 40)], windows, labels=instance.labels, name=NAME
    ).with_rules(break_=(520, 530, 15))
    result = replace(result, routes=[[1, 2]])
    tp.save(result, tmp_path / "day.html", ruled)
    page = (tmp_path / "day.html").read_text()
    assert "<b>" not in page and "&lt;b&gt;&amp;" in page
    assert not re.search(r"src=|href=|url\(|<script", page)
    assert "500&ndash;510" in page and "540&ndash;600" in page
    assert page.count('<path class="window"') == 5
    assert page.count('<path class="break"') == page.count('<tr class="break"') == 1


def test_labels_in_a_cluster_cover_neither_each_other_nor_a_stop():
    points = np.random.default_rng(1).normal(200, 8, (30, 2))
    places = label_places(points, [14] * 30, 10, (0, 0, 400, 400))
    assert None not in places
    assert all(abs(a.x - b.x) >= 14 or abs(a.y - b.y) >= 10 for a, b in combinations(places, 2))
    assert all(abs(it.x - x) > 7 or abs(it.y - y) > 5 for it in places for x, y in points)
