from brasshouse.app.cli import main

main()
