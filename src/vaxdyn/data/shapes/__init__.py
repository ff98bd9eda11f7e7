"""How a table is laid out among the cells of a file."""
