"""The nodes that fly an aircraft for the planner."""
