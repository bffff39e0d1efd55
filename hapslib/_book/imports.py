"""A shortcut for the processes that hapslib starts itself."""

import sys


def skip_slow_extras() -> None:
    """Keep out a grammar of web addresses that takes over a second to load.

    Reading a notebook imports jsonschema, which loads the grammar if it is installed and works
    without it otherwise. No notebook's schema asks for it.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
