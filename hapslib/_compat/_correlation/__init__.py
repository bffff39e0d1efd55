"""The first release's `hapslib._correlation`: the three modules that its book imported."""
