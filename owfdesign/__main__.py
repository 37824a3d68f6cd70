from owfdesign.cli import main

main()
