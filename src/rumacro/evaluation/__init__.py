"""How good the archived forecasts were. Each function takes rows of `forecast_errors`."""
