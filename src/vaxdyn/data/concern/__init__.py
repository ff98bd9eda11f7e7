"""``vaxdyn concern``: how fast concern about side effects fades."""
