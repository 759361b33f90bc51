"""One small farm, written in every format, with areas known from the ellipsoid."""

import io
import json
import zipfile

import fiona
import pytest
from pyproj import Geod, Transformer

from sprayswarm_planner.files.read import read_contents

BASE = (52.0995, 5.0995)
NORTH = [(5.1, 52.1), (5.102, 52.1), (5.1025, 52.101), (5.1, 52.1012)]
POND = [(5.1005, 52.1003), (5.1005, 52.1006), (5.101, 52.1006), (5.101, 52.1003)]
SOUTH = [(5.1, 52.098), (5.103, 52.098), (5.101, 52.099)]
FARM = {"Grüne Aue": [NORTH, POND], "Prés salés": [SOUTH]}


def area(outline, *holes):
    def of(ring):
        return abs(Geod(ellps="WGS84").polygon_area_perimeter(*zip(*ring, strict=True))[0])

    return pytest.approx(of(outline) - sum(map(of, holes)), rel=2e-4)


AREAS = {name: area(*rings) for name, rings in FARM.items()}


def areas(path, **options):
    return read_areas(path, [], **options)


def read_areas(path, warnings, **options):
    return read_contents(path, warnings, **options).areas_m2


def closed(ring):
    return [*ring, ring[0]]


def projected(ring, crs):
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    return [transformer.transform(*point) for point in ring]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def field(*rings, **properties):
    return feature("Polygon", [closed(ring) for ring in rings], **properties)


def geojson(*features, **members):
    features = features or [field(*rings, name=name) for name, rings in FARM.items()]
    collection = {"type": "FeatureCollection", **members, "features": features}
    return json.dumps(collection, ensure_ascii=False, indent=1)


def kml_polygon(outline, *holes):
    def boundary(tag, ring):
        points = "\n".join(f"{x},{y},0" for x, y in closed(ring))
        return f"<{tag}><LinearRing><coordinates>{points}</coordinates></LinearRing></{tag}>"

    inner = "".join(boundary("innerBoundaryIs", hole) for hole in holes)
    return f"<Polygon>{boundary('outerBoundaryIs', outline)}{inner}</Polygon>"


def kml(*placemarks):
    placemarks = placemarks or [f"<name>{n}</name>{kml_polygon(*r)}" for n, r in FARM.items()]
    body = "\n".join(f"<Placemark>{placemark}</Placemark>" for placemark in placemarks)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><Folder>{body}</Folder></Document></kml>"
    )


def iso_line(kind, ring):
    points = "\n".join(f'<PNT A="2" C="{y}" D="{x}"/>' for x, y in ring)
    return f'<LSG A="{kind}">{points}</LSG>'


def partfield(name, rings, extra=""):
    lines = "".join(iso_line(2 if i else 1, ring) for i, ring in enumerate(rings))
    return f'<PFD A="PFD1" C="{name}"><PLN A="1">{lines}</PLN>{extra}</PFD>'


def isoxml(body=None):
    body = body or "".join(partfield(name, rings) for name, rings in FARM.items())
    return f'<?xml version="1.0"?>\n<ISO11783_TaskData VersionMajor="4">{body}</ISO11783_TaskData>'


def wkt(*rings):
    texts = (", ".join(f"{x} {y}" for x, y in ring) for ring in rings)
    return f"POLYGON ({', '.join(f'({text})' for text in texts)})"


def wkt_csv():
    return "name,wkt\n" + "".join(f'{n},"{wkt(*map(closed, r))}"\n' for n, r in FARM.items())


def corner_csv():
    rows = [(n, *p) for n, rings in FARM.items() for ring in rings for p in closed(ring)]
    return "name,lat,lon\n" + "".join(f"{name},{y:.6f},{x:.6f}\n" for name, x, y in rows)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def write_with_gdal(path, crs="EPSG:25831", farm=FARM, **options):
    schema = {"geometry": "Polygon", "properties": {"NAME": "str", "rate_kg_pe": "float"}}
    options = {"encoding": "utf-8", **options}
    with fiona.open(path, "w", schema=schema, crs=crs, **options) as layer:
        for name, rings in farm.items():
            rings = [projected(ring, crs) for ring in rings]
            layer.write(fiona.Feature.from_dict(field(*rings, NAME=name, rate_kg_pe=30.5)))
    return path


TEXTS = {
    "farm.geojson": geojson(),
    "farm.kml": kml(),
    "TASKDATA.XML": isoxml(),
    "shapes.csv": wkt_csv(),
    "corners.csv": corner_csv(),
}


def kml_folders(folders):
    """A folder holds a list of placemarks, or more folders."""

    def inside(content):
        if isinstance(content, list):
            return "".join(f"<Placemark>{placemark}</Placemark>" for placemark in content)
        return "".join(f"<Folder><name>{n}</name>{inside(c)}</Folder>" for n, c in content.items())

    return f"<kml><Document>{inside(folders)}</Document></kml>"
