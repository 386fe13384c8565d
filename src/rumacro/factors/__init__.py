"""The monthly panel, its principal components, and forecasts from their lags."""
