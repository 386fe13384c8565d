"""Dagster definitions: jobs, the schedule, and runs started from the command line."""
