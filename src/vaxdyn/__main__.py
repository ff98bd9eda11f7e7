"""``python -m vaxdyn`` runs the command line."""

from vaxdyn.cli.app import main

main()
