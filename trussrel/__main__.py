"""`python -m trussrel`."""

from trussrel.cli import main

if __name__ == "__main__":
    main()
