"""`python -m edge.cli` is the `rackside` command."""

from edge.cli.main import main

main()
