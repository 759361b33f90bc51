"""The time that `sprayswarm fields` takes over 10,000 fields in each format, start-up included."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import fiona
import numpy as np
import pyarrow
import shapely
from harness import conclude, heading, row, sprayswarm
from pyarrow import parquet
from pyproj import Transformer

Ring = list[tuple[float, float]]
BAR_S = 5.0
CRS = "EPSG:25832"


def outlines(fields: int, corners: int) -> list[Ring]:
    """Ragged fields of about a hectare, on a grid, in metres."""
    rng, side = np.random.default_rng(0), int(np.ceil(fields**0.5))
    around = np.exp(2j * np.pi * np.arange(corners) / corners)
    rings = []
    for index in range(fields):
        middle = complex(500_000 + 150 * (index % side), 5_800_000 + 150 * (index // side))
        points = [(p.real, p.imag) for p in middle + around * rng.uniform(45, 65, corners)]
        rings.append([*points, points[0]])
    return rings


def in_degrees(rings: list[Ring]) -> list[Ring]:
    transformer = Transformer.from_crs(CRS, 4326, always_xy=True)
    return [np.transpose(transformer.transform(*np.transpose(r))).round(7).tolist() for r in rings]


def with_gdal(path: Path, rings: list[Ring], crs: str = CRS, driver: str | None = None) -> None:
    schema = {"geometry": "Polygon", "properties": {"name": "str"}}
    with fiona.open(path, "w", driver, schema, crs) as layer:
        layer.writerecords(
            fiona.Feature.from_dict(
                geometry={"type": "Polygon", "coordinates": [ring]}, properties={"name": f"f{i}"}
            )
            for i, ring in enumerate(rings)
        )


def geojson(path: Path, rings: list[Ring]) -> None:
    with_gdal(path, in_degrees(rings), "EPSG:4326")


def kmz(path: Path, rings: list[Ring]) -> None:
    placemarks = "".join(
        f"<Placemark><name>f{i}</name><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        + " ".join(f"{x},{y},0" for x, y in ring)
        + "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
        for i, ring in enumerate(in_degrees(rings))
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", f"<kml><Document>{placemarks}</Document></kml>")


def isoxml(path: Path, rings: list[Ring]) -> None:
    partfields = "".join(
        f'<PFD C="f{i}"><PLN A="1"><LSG A="1">'
        + "".join(f'<PNT A="2" C="{y}" D="{x}"/>' for x, y in ring)
        + "</LSG></PLN></PFD>"
        for i, ring in enumerate(in_degrees(rings))
    )
    path.write_text(f"<ISO11783_TaskData>{partfields}</ISO11783_TaskData>")


def wkt(path: Path, rings: list[Ring]) -> None:
    texts = (", ".join(f"{x} {y}" for x, y in ring) for ring in in_degrees(rings))
    path.write_text(
        "name,wkt\n" + "".join(f'f{i},"POLYGON (({t}))"\n' for i, t in enumerate(texts))
    )


def corners(path: Path, rings: list[Ring]) -> None:
    rows = (f"f{i},{y},{x}\n" for i, ring in enumerate(in_degrees(rings)) for x, y in ring)
    path.write_text("name,lat,lon\n" + "".join(rows))


def workbook(path: Path, rings: list[Ring]) -> None:
    """With every third corner, since all of them would pass the limit on XML tags."""
    schema = {"geometry": "None", "properties": {"name": "str", "lat": "float", "lon": "float"}}
    with fiona.open(path, "w", "XLSX", schema, allow_unsupported_drivers=True) as sheet:
        sheet.writerecords(
            fiona.Feature.from_dict(properties={"name": f"f{i}", "lat": y, "lon": x})
            for i, ring in enumerate(in_degrees(rings))
            for x, y in ring[::3]
        )


def geodatabase(path: Path, rings: list[Ring]) -> None:
    with_gdal(path, in_degrees(rings), "EPSG:4326", "OpenFileGDB")


def geoparquet(path: Path, rings: list[Ring]) -> None:
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB"}}}
    shapes = shapely.to_wkb(shapely.polygons(in_degrees(rings)))
    columns = {"name": [f"f{i}" for i in range(len(rings))], "geometry": shapes}
    parquet.write_table(pyarrow.table(columns, metadata={"geo": json.dumps(geo)}), path)


WRITERS: dict[str, Callable[[Path, list[Ring]], None]] = {
    "fields.geojson": geojson,
    "fields.kmz": kmz,
    "fields.shp": with_gdal,
    "fields.gpkg": with_gdal,
    "TASKDATA.XML": isoxml,
    "wkt.csv": wkt,
    "corners.csv": corners,
    "fields.gml": with_gdal,
    "fields.gdb": geodatabase,
    "fields.parquet": geoparquet,
    "corners.xlsx": workbook,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=10_000)
    parser.add_argument("--corners", type=int, default=30, help="of each field")
    args = parser.parse_args()
    rings, slowest_s, all_read = outlines(args.fields, args.corners), 0.0, True
    heading("File", "MB", "Fields read", "Seconds")
    for name, write in WRITERS.items():
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, name), rings)
            run = sprayswarm("fields", path, "--json")
            count = len(json.loads(run.output)["fields"]) if run.status == 0 else run.errors
            size = sum(file.stat().st_size for file in Path(folder).rglob("*"))
            row(name, f"{size / 2**20:.1f}", count, f"{run.seconds:.1f}")
        slowest_s, all_read = max(slowest_s, run.seconds), all_read and count == args.fields
    return conclude({f"every format is read in under {BAR_S:g} s": all_read and slowest_s < BAR_S})


if __name__ == "__main__":
    sys.exit(main())
