"""Leading and coincident indexes, their turning points, and forecasts of GDP from them."""
