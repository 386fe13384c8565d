"""Thin Dagster assets: each calls one stage of `rumacro.pipeline` and reports metadata."""
