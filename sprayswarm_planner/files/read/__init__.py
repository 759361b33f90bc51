"""Reads boundary files: a module for each format, and the steps from their shapes to a job."""

from sprayswarm_planner.files.read.base import parse_base
from sprayswarm_planner.files.read.farm import Paths
from sprayswarm_planner.files.read.job import Contents, read_contents, read_job

__all__ = ["Contents", "Paths", "parse_base", "read_contents", "read_job"]
