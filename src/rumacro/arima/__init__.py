"""Seasonal ARIMA on plain arrays: the kernel, one order's fit, and the automatic search."""
