from rtframe.cli.main import main

main()
