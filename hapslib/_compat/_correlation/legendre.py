"""The first release's `hapslib._correlation.legendre`: the special functions of the lemmas."""

from hapslib._series.legendre import legendre, tails, trigonometric

__all__ = ["legendre", "tails", "trigonometric"]
