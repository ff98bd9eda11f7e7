"""One plain table, read without a recipe."""
