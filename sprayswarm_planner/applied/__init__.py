"""The spray record: what a mission really applied, as a table, as maps and as a page."""

from sprayswarm_planner.applied.entries import Entry
from sprayswarm_planner.applied.folder import write_record
from sprayswarm_planner.applied.spray_record import SprayRecord, read_record

__all__ = ["Entry", "SprayRecord", "read_record", "write_record"]
