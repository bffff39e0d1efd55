"""`python -m hapslib` is the `hapslib` command."""

from hapslib._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
