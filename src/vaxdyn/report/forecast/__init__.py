"""The reports of a forecast and of a backtest."""
