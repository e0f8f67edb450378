from railweb.cli import main

main()
