"""The pipeline's stages: read the store, call the library, write the store. No Dagster here."""
