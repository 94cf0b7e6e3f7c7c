"""Lets `python -m irsgeo` run the command line."""

from irsgeo.cli import main

if __name__ == "__main__":
    main()
