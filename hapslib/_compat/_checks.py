"""The first release's `hapslib._checks`: validation, and the stated limits."""

from hapslib._numerics.checks import *  # noqa: F403  The module has only moved.
