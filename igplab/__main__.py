from igplab.cli.main import main

main()
