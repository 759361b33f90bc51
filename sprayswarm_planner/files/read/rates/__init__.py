"""Prescription maps: a module for each kind, and the steps from there to a job's patches."""
