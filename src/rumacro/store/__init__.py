"""The store: a DuckDB file and the raw documents beside it. Nothing else opens either."""

from rumacro.store.store import Session, Store

__all__ = ["Session", "Store"]
