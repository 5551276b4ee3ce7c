from volhouse.cli import main

main()
