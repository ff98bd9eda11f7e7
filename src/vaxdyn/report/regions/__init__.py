"""What the reports on a campaign's regions share: those of fit, study, forecast and backtest."""
