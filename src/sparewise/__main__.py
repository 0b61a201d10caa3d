from sparewise.cli import main

main()
