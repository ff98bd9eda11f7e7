"""The report on concern about side effects."""
