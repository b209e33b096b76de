"""`python -m rted` is the command `rted`."""

from ._cli import main

raise SystemExit(main())
