"""Exports a plan as missions, maps or a work sheet. The entry point is `folder.export`."""
