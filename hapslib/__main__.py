"""`python -m hapslib` is the `hapslib` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
