"""The as-applied map: a polygon for each pass, as GeoJSON and as a shapefile."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from shapely.geometry import mapping

from sprayswarm_planner.applied.entries import Entry, TimedStrip
from sprayswarm_planner.applied.spray_record import SprayRecord
from sprayswarm_planner.applied.table import iso, labels_of, unit_of
from sprayswarm_planner.files.export.geojson import conforming
from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.model.trajectory import M2_PER_HA
from sprayswarm_planner.model.words import listed

Feature = dict[str, Any]

_TEXT, _NUMBER = "str", "float:19.7"
PROPERTIES = {
    **dict.fromkeys(("field", "status", "drone"), _TEXT),
    "sortie": "int:9",
    **dict.fromkeys(("start", "end"), _TEXT),
    **dict.fromkeys(("swath_m", "area_ha", "dose_kg_ha", "dose_l_ha", "liquid_kg"), _NUMBER),
    "product_ha": _NUMBER,
    **dict.fromkeys(("prod_unit", "product", "authoris", "crop", "crop_code", "stage"), _TEXT),
    **dict.fromkeys(("operator", "mission", "simulated"), _TEXT),
}
"""The properties of a pass, with their column types. The GeoJSON and the shapefile share them, so
no name is longer than a shapefile's ten letters.
"""
_SHORTENED = {"authorisation": "authoris", "growth_stage": "stage"}
_CELL_BYTES = 254
"""The most bytes that a shapefile's text cell holds."""
_UNWRITABLE = re.compile(r"[\x00-\x1f\ud800-\udfff]")


def features_of(record: SprayRecord) -> list[Feature]:
    """Return a feature for each pass, in WGS 84, or in local metres if there is no origin."""
    frame, features = Frame(record.origin) if record.origin else None, []
    for entry in record.entries:
        shared = {_SHORTENED.get(name, name): text for name, text in labels_of(entry).items()}
        shared |= {"mission": record.mission_id, "simulated": "yes" * record.simulated}
        for one in entry.passes:
            shape, values = one.strip.shape, shared | _figures(one, entry)
            features.append(
                {
                    "type": "Feature",
                    "properties": {name: values[name] for name in PROPERTIES},
                    "geometry": mapping(
                        conforming(frame.shape_to_wgs84(shape)) if frame else shape
                    ),
                }
            )
    return features


def geojson_text(features: list[Feature]) -> str:
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def write_shapefile(features: list[Feature], path: Path, *, on_earth: bool) -> list[str]:
    """Write the shapefile, and return a warning if text was cut short. Raises OSError."""
    import fiona  # Slow to import.

    texts = [name for name, kind in PROPERTIES.items() if kind == _TEXT]
    rows = [
        one["properties"] | {name: _cell(one["properties"][name]) for name in texts}
        for one in features
    ]
    widths = {name: max([1, *(len(row[name].encode()) for row in rows)]) for name in texts}
    columns = PROPERTIES | {name: f"str:{width}" for name, width in widths.items()}
    try:
        with fiona.open(
            path,
            "w",
            driver="ESRI Shapefile",
            schema={"geometry": "Polygon", "properties": columns},
            crs="EPSG:4326" if on_earth else None,
            encoding="UTF-8",
        ) as layer:
            layer.writerecords(
                fiona.Feature.from_dict(geometry=feature["geometry"], properties=row)
                for feature, row in zip(features, rows, strict=True)
            )
        with fiona.open(path) as layer:
            # GDAL only logs a write that fails as it closes the file.
            if sum(1 for feature in layer if feature.geometry) != len(rows):
                raise OSError("it is cut short")
    except (fiona.errors.FionaError, fiona._err.CPLE_BaseError, RuntimeError) as error:
        raise OSError(str(error)) from error
    pairs = list(zip(rows, (feature["properties"] for feature in features), strict=True))
    cut = [name for name in texts if any(len(row[name]) < len(whole[name]) for row, whole in pairs)]
    text = f"A shapefile's cell holds {_CELL_BYTES} bytes, so {listed(cut)} is cut short there."
    return [f"{text} The other files have all of it."] if cut else []


def _cell(text: str) -> str:
    """Return the text cut to fit a shapefile's cell, never in the middle of a character."""
    return _UNWRITABLE.sub(" ", text).encode()[:_CELL_BYTES].decode(errors="ignore")


def _figures(one: TimedStrip, entry: Entry) -> dict[str, object]:
    strip, per_kg = one.strip, entry.particulars.product_per_kg
    return {
        "status": strip.evidence.value,
        "drone": strip.sortie.drone,
        "sortie": strip.sortie.number,
        "start": iso(one.start),
        "end": iso(one.end),
        "swath_m": round(strip.swath_m, 3),
        "area_ha": round(strip.shape.area / M2_PER_HA, 7),
        "dose_kg_ha": round(strip.rate_kg_per_ha, 4),
        "dose_l_ha": round(strip.rate_kg_per_ha / entry.particulars.density_kg_per_l, 4),
        "liquid_kg": round(strip.liquid_kg, 6),
        "product_ha": None if per_kg is None else round(per_kg * strip.rate_kg_per_ha, 7),
        "prod_unit": unit_of(entry),
    }
