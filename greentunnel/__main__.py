from greentunnel.cli import main

main()
