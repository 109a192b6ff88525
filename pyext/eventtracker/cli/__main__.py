"""Runs the command as `python -m eventtracker.cli`."""

from eventtracker.cli.main import main

if __name__ == "__main__":
    main()
