"""Dagster resources for the store and the providers."""
