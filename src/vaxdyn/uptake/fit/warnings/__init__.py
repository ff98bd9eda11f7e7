"""What goes in a fit's ``run.warnings``."""
