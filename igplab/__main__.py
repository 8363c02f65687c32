"""`python -m igplab`, which is the same as the `igplab` command."""

from igplab.cli.main import main

main()
