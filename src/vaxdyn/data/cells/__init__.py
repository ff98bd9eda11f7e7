"""From the cells of one column to text, numbers or dates."""
