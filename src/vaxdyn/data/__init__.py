"""Files in, a validated campaign out."""
