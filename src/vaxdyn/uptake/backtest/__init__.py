"""``vaxdyn backtest``: how well past coverage could have been forecast."""
