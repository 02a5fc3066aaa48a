"""Runs the command line as `python -m olg`."""

from olg.cli.app import main

if __name__ == "__main__":
    main()
