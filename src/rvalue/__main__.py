"""`python -m rvalue`."""

from rvalue.cli import main

if __name__ == "__main__":
    main()
