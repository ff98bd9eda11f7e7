"""An epidemic among people who change their minds (Wallrafen-Sam 2023)."""
