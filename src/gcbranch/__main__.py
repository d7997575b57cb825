from gcbranch.cli import main

main()
