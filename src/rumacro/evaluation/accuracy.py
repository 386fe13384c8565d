"""Error statistics. Real-time and stand-in forecasts never share a row."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rumacro.evaluation.cases import NAIVE


def accuracy(rows: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Each model's statistics in each group, for the result of `common_cases`.

    Indicators have different units. So a row that spans several has no `mae`, `rmse` or `bias`,
    and counts each indicator once in `mape` and `vs_naive`.
    """
    if "series" in by or rows["series"].nunique() == 1:
        others = [name for name in by if name != "series"]
        return _for_each_series(rows, ["basis", "series", *others])
    groups = ["basis", *by]
    each = _for_each_series(rows, [*groups, "series"])
    each["vs_naive"] = np.log(each["vs_naive"].where(each["vs_naive"] > 0))
    coverage = ["cover80", "cover95"]
    each[coverage] = each[coverage].mul(each["cases"], axis=0)
    table = each.groupby([*groups, "model"], as_index=False).agg(
        indicators=("series", "size"),
        cases=("cases", "sum"),
        mape=("mape", "mean"),
        cover80=("cover80", "sum"),
        cover95=("cover95", "sum"),
        vs_naive=("vs_naive", "mean"),
    )
    table[coverage] = table[coverage].div(table["cases"], axis=0)
    return table.assign(vs_naive=np.exp(table["vs_naive"]))


def _for_each_series(rows: pd.DataFrame, groups: list[str]) -> pd.DataFrame:
    error, outcome = rows["error"], rows["outcome"]
    losses = rows[[*groups, "model"]].assign(
        mape=100 * (error / outcome.where(outcome != 0)).abs(),
        mae=error.abs(),
        rmse=error**2,
        bias=error,
        cover80=outcome.between(rows["lo80"], rows["hi80"]),
        cover95=outcome.between(rows["lo95"], rows["hi95"]),
    )
    grouped = losses.groupby([*groups, "model"])
    table = grouped.mean()
    table.insert(0, "cases", grouped.size())
    table = table.reset_index()
    naive = table["mae"].where((table["model"] == NAIVE) & (table["mae"] > 0))
    yardstick = naive.groupby([table[name] for name in groups]).transform("max")
    return table.assign(rmse=np.sqrt(table["rmse"]), vs_naive=table["mae"] / yardstick)
