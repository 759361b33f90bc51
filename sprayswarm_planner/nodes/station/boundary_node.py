"""Publishes a farm's files once, latched."""

from __future__ import annotations

from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.nodes.convert.shapes import (
    fields_to_message,
    parking_to_message,
    zones_to_message,
)
from sprayswarm_planner.nodes.frames import read_farm
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.topics import LATCHED


class BoundaryNode(ConfiguredNode):
    def __init__(self) -> None:
        super().__init__("boundary")
        files = list(filter(None, self.options["files"]))
        if not files:
            raise InputError("There is no file to publish. Give --ros-args -p files:=FARM.geojson.")
        job = read_farm(files, self.settings, self.options)
        for warning in job.warnings:
            self.get_logger().warning(warning)
        # Zones go first, so that no plan is made without them. Under the name of their source
        # they replace only those of its last run, and never a ground station's.
        messages = {
            "keep_out_zones": zones_to_message(job, self.now_s(), self.frame_id),
            "parking_places": parking_to_message(job, self.now_s(), self.frame_id),
            "field_boundaries": fields_to_message(job, self.now_s(), self.frame_id),
        }
        for topic, message in messages.items():
            message.source = self.get_fully_qualified_name()
            self.create_publisher(type(message), topic, LATCHED).publish(message)
        self.get_logger().info(
            f"Published {len(job.fields)} fields and {len(job.zones)} zones."
            + f" The prescription has {len(job.prescription)} patches." * bool(job.prescription)
            + f" Parking places: {len(job.parking)}." * bool(job.parking)
        )
