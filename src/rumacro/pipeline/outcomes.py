"""What actually happened: each period's first release, and its latest."""

from rumacro.catalog import load_catalog
from rumacro.store import Store
from rumacro.store.observations import best_ranked, read_editions

# An edition that comes more than three months after a period was due has only a revised figure.
# So has a series' first edition, for all but its last period.
_OUTCOMES = """
    WITH dated AS (
        SELECT *, published = min(published) OVER (PARTITION BY series) AS is_first FROM ranked
    ), first_seen AS (
        SELECT o.series, period, arg_min(value, rank) AS first_release
        FROM observations AS o JOIN dated USING (edition)
        WHERE date_diff('month', period, dated.published) <= wait + 3
            AND (period = last_period OR NOT is_first)
        GROUP BY ALL
    ), seen_earlier AS (
        SELECT series, max(last_period) AS last_period FROM dated WHERE is_first GROUP BY ALL
    )
    SELECT series, period, CASE WHEN period >= last_period THEN first_release END AS first_release,
        value AS latest_release
    FROM latest LEFT JOIN first_seen USING (series, period) LEFT JOIN seen_earlier USING (series)
    ORDER BY ALL
"""


def refresh_outcomes(store: Store) -> None:
    """Fill `outcomes`, on which the views `forecast_errors` and `live_errors` rest."""
    catalog = load_catalog(store.home)
    with store.writing() as session:
        editions = read_editions(session, catalog)
        wanted = editions.table["series"].isin([*catalog.indicators, "gdp_yoy"])
        latest = best_ranked(session, editions.latest()[wanted])
        ranked = editions.table.assign(rank=editions.earliest_first)
        dated = ranked[wanted & ranked["dated"]]
        if len(latest):
            outcomes = session.frame(_OUTCOMES, latest=latest, ranked=dated)
            session.frame("DELETE FROM outcomes")
            session.append("outcomes", outcomes)
