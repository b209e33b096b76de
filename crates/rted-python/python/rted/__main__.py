"""`python -m rted` is the command `rted`."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
