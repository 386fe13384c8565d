import pytest

from tests.store.support import files_of, rumacro


@pytest.mark.parametrize(
    "query",
    [
        "SELECT count(*) FROM forecast_errors; -- a comment",
        "SHOW TABLES",
        "DESCRIBE forecasts",
        "SUMMARIZE outcomes",
        "PIVOT forecasts ON model USING count(*) GROUP BY series;",
        "EXPLAIN ANALYZE FROM outcomes",
    ],
)
def test_reading_works(store, query):
    result = rumacro(store, "sql", query)
    assert result.exit_code == 0 and "SIMULATED" in result.stdout


def test_nothing_can_be_written_and_no_other_file_read(store, tmp_path):
    (tmp_path / "other.csv").write_text("a\n1\n")
    out, log = f"'{tmp_path}/out'", "'" + f"{store.path}.wal".replace("'", "''") + "'"
    before = files_of(tmp_path)
    for query in [
        "",
        "SELEC 1",
        "DELETE FROM forecasts",
        "SELECT 1; COMMIT; DROP TABLE forecasts",
        f"COPY forecasts TO {out}",
        f"COPY forecasts TO {log}",
        f"COPY (PIVOT forecasts ON model USING count(*)) TO {log}",
        f"EXPLAIN ANALYZE COPY forecasts TO {log}",
        f"WITH copied AS (COPY forecasts TO {log}) SELECT 1",
        f"EXPORT DATABASE {out}",
        f"ATTACH {out} (READ_WRITE)",
        f"SET log_query_path = {out}; SELECT 1",
        f"FROM enable_logging(storage = 'file', storage_path = {out}); SELECT 1",
        f"FROM '{tmp_path}/other.csv'",
    ]:
        result = rumacro(store, "sql", query)
        assert result.exit_code == 2 and "The query" in result.stderr, query
    assert files_of(tmp_path) == before
