from tourproof.cli import main

main()
