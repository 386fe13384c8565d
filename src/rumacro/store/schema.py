"""The tables of store format 1. docs/tables.md says what each column means."""

FORMAT_VERSION = 1

_BANDS = "value DOUBLE, lo80 DOUBLE, hi80 DOUBLE, lo95 DOUBLE, hi95 DOUBLE"
_MODEL = "month DATE, series VARCHAR, model VARCHAR"
_FORECAST = (
    f"{_MODEL}, period DATE, horizon INTEGER, {_BANDS}, last_observed DATE, real_time BOOLEAN"
)

TABLES = {
    "store_info": "key VARCHAR, value VARCHAR",
    # What came in. None of this can be computed again.
    "documents": "hash VARCHAR, name VARCHAR, url VARCHAR, received_at TIMESTAMP, size BIGINT, "
    "given_date DATE, fetched_on DATE, source VARCHAR, layout VARCHAR, published DATE, "
    "status VARCHAR, reason VARCHAR",
    "editions": "edition BIGINT, series VARCHAR, document VARCHAR, source VARCHAR, "
    "frequency VARCHAR, published DATE, first_period DATE, last_period DATE",
    "observations": "series VARCHAR, period DATE, value DOUBLE, published DATE, "
    "document VARCHAR, edition BIGINT",
    "data_warnings": "document VARCHAR, series VARCHAR, published DATE, message VARCHAR",
    "fetches": "fetched_at TIMESTAMP, source VARCHAR, endpoint VARCHAR, url VARCHAR, "
    "status VARCHAR, reason VARCHAR, document VARCHAR, etag VARCHAR, last_modified VARCHAR",
    "issued_forecasts": f"{_FORECAST}, issued_at TIMESTAMP, version VARCHAR",
    "issued_adjustments": "month DATE, issued_at TIMESTAMP, series VARCHAR, period DATE, "
    "known_from DATE, action VARCHAR, value VARCHAR, reason VARCHAR",
    "issued_bulletins": "month DATE, issued_at TIMESTAMP, content VARCHAR",
    # Computed for each forecast month.
    "series_status": "month DATE, series VARCHAR, usable BOOLEAN, reason VARCHAR, "
    "last_observed DATE, real_time BOOLEAN",
    "clean_series": "month DATE, series VARCHAR, period DATE, value DOUBLE, adjusted DOUBLE, "
    "trend DOUBLE, level DOUBLE, adjusted_level DOUBLE, filled BOOLEAN, method VARCHAR",
    "identification": "month DATE, series VARCHAR, kind VARCHAR, breaks VARCHAR, "
    "outliers VARCHAR, seasonal BOOLEAN, reason VARCHAR",
    "models": f"{_MODEL}, label VARCHAR, status VARCHAR, reason VARCHAR, inputs VARCHAR, "
    "stand_ins VARCHAR, diagnostics VARCHAR, asset VARCHAR",
    "coefficients": f"{_MODEL}, term VARCHAR, estimate DOUBLE, std_error DOUBLE, asset VARCHAR",
    "family_forecasts": f"{_FORECAST}, asset VARCHAR",
    "forecasts": _FORECAST,
    "combination_weights": f"{_MODEL}, weight DOUBLE, months_learned INTEGER",
    "applied_adjustments": "month DATE, series VARCHAR, period DATE, known_from DATE, "
    "action VARCHAR, value VARCHAR, reason VARCHAR",
    "activity_indexes": "month DATE, name VARCHAR, period DATE, value DOUBLE",
    "turning_points": "month DATE, name VARCHAR, period DATE, kind VARCHAR",
    "activity_variables": "month DATE, series VARCHAR, method VARCHAR, class VARCHAR, "
    "lead_months DOUBLE, cyclicality VARCHAR, weight DOUBLE",
    "stages": "month DATE, asset VARCHAR, inputs_key VARCHAR",
    "outcomes": "series VARCHAR, period DATE, first_release DOUBLE, latest_release DOUBLE",
}

_ERRORS = """
    SELECT month, series, model, period, horizon, value AS forecast, first_release,
        latest_release, lo80, hi80, lo95, hi95, last_observed, real_time
    FROM {} JOIN outcomes USING (series, period)
"""
VIEWS = {
    "forecast_errors": _ERRORS.format("forecasts"),
    "live_errors": _ERRORS.format(
        "(FROM issued_forecasts QUALIFY issued_at = max(issued_at) OVER (PARTITION BY month))"
    ),
}


def columns_of(table: str) -> list[str]:
    return [column.split()[0] for column in TABLES[table].split(", ")]
