"""What we know about each series before seeing its data."""

from rumacro.catalog.indicator import Indicator
from rumacro.catalog.loading import SETTINGS_FILE, Catalog, load_catalog, read_settings

__all__ = ["SETTINGS_FILE", "Catalog", "Indicator", "load_catalog", "read_settings"]
