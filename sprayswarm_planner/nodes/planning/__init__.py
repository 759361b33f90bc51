"""The planner node: its inputs, its services, and what it publishes."""
