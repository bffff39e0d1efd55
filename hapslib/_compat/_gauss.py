"""The first release's `hapslib._gauss`: Gauss rules on a line and on the sphere."""

from hapslib._numerics.gauss import INSET, MAX_ORDER, even, fill, order, within
from hapslib._quadrature.rule import Rule

__all__ = ["INSET", "MAX_ORDER", "Rule", "even", "fill", "order", "within"]
