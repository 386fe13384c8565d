"""One asset for each model family, built from the registry."""

import dagster as dg

from rumacro.assets.common import MONTHLY, batch_of, report
from rumacro.families import all_families
from rumacro.pipeline.fitting import fit_families
from rumacro.pipeline.rows import OK
from rumacro.resources.store import RunOptions, StoreResource


def _family_asset(name: str, description: str) -> dg.AssetsDefinition:
    @dg.asset(
        name=name, description=description, group_name="models", deps=["identification"], **MONTHLY
    )
    def fit(
        context: dg.AssetExecutionContext, store: StoreResource, options: RunOptions
    ) -> dg.MaterializeResult:
        batch = batch_of(context, store, options)
        tables = fit_families(batch, name)
        batch.write(name, tables)
        models, coefficients = tables["models"], tables["coefficients"]
        fitted = int((models["status"] == OK).sum())
        return report(
            store,
            fitted=fitted,
            not_fitted=len(models) - fitted,
            models=models[["month", "series", "label", "status", "reason", "diagnostics"]],
            coefficients=coefficients.drop(columns="model"),
        )

    return fit


def _descriptions() -> dict[str, str]:
    grouped: dict[str, list[str]] = {}
    for family in all_families().values():
        grouped.setdefault(family.asset_name, []).append(family.description)
    return {name: " ".join(parts) for name, parts in grouped.items()}


family_assets = [_family_asset(name, text) for name, text in _descriptions().items()]
