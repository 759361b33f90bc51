"""One small map of doses, written in every format. Its total is known from the ellipsoid."""

import warnings

import numpy as np
import pytest
import shapely
from boundary_samples import feature, field, geojson, iso_line, isoxml, partfield
from pyproj import Geod

from sprayswarm_planner.files.frame import Frame
from sprayswarm_planner.files.read import read_job

WEST, SOUTH, WIDTH, HEIGHT = 5.1, 52.1, 0.0005, 0.0003
RATES = np.array([[10.0, 10.0, 20.0], [0.0, 35.5, 20.0]])
"""In kg/ha. The first row is the southern one."""


def cell(row, column, rows=1, columns=1):
    west, south = WEST + column * WIDTH, SOUTH + row * HEIGHT
    box = shapely.box(west, south, west + columns * WIDTH, south + rows * HEIGHT)
    return shapely.get_coordinates(box).round(9).tolist()[:-1]


WHOLE = cell(0, 0, *RATES.shape)
CELLS = [(cell(*place), float(rate)) for place, rate in np.ndenumerate(RATES)]
YARD = feature("Point", (5.0995, 52.0995), role="base")
FARM = geojson(field(WHOLE, name="Plot"), YARD)


def rates_in(job, columns=3):
    """At the middles of the cells."""
    middles = [np.mean(cell(*place), axis=0) for place in np.ndindex(2, columns)]
    xy = Frame(job.origin).to_local(np.array(middles))
    return job.prescription.rates_at(xy).reshape(2, columns)


def total_kg(job):
    left, total = shapely.union_all([one.shape for one in job.fields]), 0.0
    patches = zip(job.prescription.shapes, job.prescription.rates_kg_per_ha, strict=True)
    for shape, rate in reversed(list(patches)):
        total, left = total + (shape & left).area * rate / 1e4, left - shape
    return total


def assert_is_the_map(job, scale=1.0):
    geod = Geod(ellps="WGS84")
    due = sum(geod.polygon_area_perimeter(*np.transpose(ring))[0] * rate for ring, rate in CELLS)
    assert rates_in(job) == pytest.approx(RATES * scale, rel=1e-5)
    assert total_kg(job) == pytest.approx(due * scale / 1e4, rel=1e-3)


def read_map(write, content, name="map.geojson", farm=FARM, **options):
    path = write(content, name) if isinstance(content, str | bytes) else content
    return read_job(write(farm), prescription=path, **options)


def shapes(column="rate_kg_per_ha", **others):
    return geojson(*(field(ring, **{column: rate}, **others) for ring, rate in CELLS))


def zone(code, *values, ring=None):
    """Each value is a DDI, a count and further attributes."""
    area = f'<PLN A="2">{iso_line(1, ring)}</PLN>' if ring else ""
    settings = "".join(f'<PDV A="{ddi}" B="{n:.0f}" {" ".join(rest)}/>' for ddi, n, *rest in values)
    return f'<TZN A="{code}">{area}{settings}</TZN>'


def grid(kind, extra="", columns=3):
    place = f'A="{SOUTH}" B="{WEST}" C="{HEIGHT}" D="{WIDTH}" E="{columns}" F="2"'
    return f'<GRD {place} G="GRD00001" I="{kind}" {extra}/>'


def task(body, attributes='G="1"', name="Feed", number=1):
    return f'<TSK A="TSK{number}" B="{name}" E="PFD1" {attributes}>{body}</TSK>'


def task_data(*tasks, outline=WHOLE):
    return isoxml(partfield("Plot", [outline]) + "".join(tasks))


ZONES = "".join(zone(i, ("0006", 100 * rate), ring=ring) for i, (ring, rate) in enumerate(CELLS))


def tiff(bands=(RATES,), dtype="float32", placed=True, tags=None, members=None, **profile):
    """`members` are set on the open raster, as `units` and `scales` are."""
    rasterio = pytest.importorskip("rasterio")
    cells = np.array(bands)[:, ::-1].astype(dtype)
    if placed:
        corner = rasterio.Affine(WIDTH, 0, WEST, 0, -HEIGHT, SOUTH + 2 * HEIGHT)
        profile = {"crs": "EPSG:4326", "transform": corner, **profile}
    size = dict(zip(("count", "height", "width"), cells.shape, strict=True))
    with warnings.catch_warnings(), rasterio.MemoryFile() as memory:
        warnings.simplefilter("ignore")
        with memory.open(driver="GTiff", dtype=dtype, **size, **profile) as raster:
            raster.write(cells)
            raster.update_tags(**tags or {})
            for name, value in (members or {}).items():
                setattr(raster, name, value)
        return memory.read()
