import json

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def r_values(shared):
    return json.loads((shared / "methods/reference/expected.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def r_series(shared):
    rows = pd.read_csv(shared / "methods/reference/series.csv", dtype={"period": str})
    return {name: part.set_index("period").value for name, part in rows.groupby("series")}
