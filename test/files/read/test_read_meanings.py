"""What names say of their ground. A miss sprays a ditch, and a false alarm drops a field."""

import pytest

from sprayswarm_planner.files.read.meanings import kind_of_log, meaning_of


@pytest.mark.parametrize(
    "text",
    ["Obstacle", "OBSTACLES_2025", "NoFlyZone3", "no-fly", "Keep out: pond", "Hindernisse",
     "Flugverbotszone", "Zone d'exclusion, zone interdite", "Obstáculos", "obstaculo 2", "Ostacoli",
     "Przeszkody", "ПРЕПЯТСТВИЕ", "Vùng cấm bay", "禁飞区1", "障害物エリア", "비행금지구역",
     "เขตห้ามบิน", "UÇUŞA YASAK BÖLGE", "Hedge", "Windhaag, in een perceel", "GLÖZ HECKE / GEHÖLZ",
     "Gebaeude", "Power line", "Ditches and hedges", "Obstacle near North field", "ｎｏ ｆｌｙ"],
)  # fmt: skip
def test_keep_out(text):
    assert meaning_of(text).role == "keep_out"


@pytest.mark.parametrize(
    "text",
    ["Do not spray", "DON'T SPRAY!", "Hives - do not spray", "no_spray", "Nicht spritzen", "ZNT 5m",
     "Ne pas traiter", "No fumigar", "Nao pulverizar", "Sprøjtefri zone", "sprojtefri", "散布禁止",
     "禁喷区", "ห้ามพ่นยา", "Не опрыскивать", "Landschapselement", "Landscape elements", "Ditch",
     "North ditch 2", "Ditch along the road", "Graben Süd", "Fossé", "FOSSE", "Sloot", "Rów 1",
     "Pond (fenced)", "Pond in Long Meadow", "水渠", "Mương", "Spray exclusion"],
)  # fmt: skip
def test_no_spray(text):
    assert meaning_of(text).role == "no_spray"


@pytest.mark.parametrize(
    "text",
    ["Pond Meadow", "Ditch Field", "Ditchling", "Hedge End Piece", "Barn Field", "Grabenacker",
     "Am Graben", "Hinter dem Teich", "Teichwiese", "Pré du fossé", "Campo Este", "Pole 3", "Row 1",
     "池田", "Hinder Feld", "Fields without obstacles", "Obstacle-free", "no obstacles",
     "fields_and_no_fly_zones", "Bos- en haagplanten, open grond", "Watermelons", "Christmas trees",
     "Sprayed", "Snowfly", "North", "12", ""],
)  # fmt: skip
def test_a_field(text):
    assert meaning_of(text) is None


def test_logs_are_known_by_the_innermost_name_that_tells():
    logs = ["GRD00001", "North_AsApplied_2025", "Field 3 coverage", "AB_Lines", "Yield", "Rx_urea"]
    assert all(map(kind_of_log, logs))
    assert not any(map(kind_of_log, ["Harvest Farm", "Track Field", "coverage_boundary", "Fields"]))
    assert kind_of_log("north", "Coverage")
    assert not kind_of_log("boundary", "Coverage")
