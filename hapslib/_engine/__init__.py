"""`correlation`: the same R as the series gives, fast. Start reading at `routes.py`.

Words that this package and `_quadrature` use:

kind
    Ports that differ in their position alone: they share a pattern, an orientation and a slant.
corner
    A line on the sphere where a pattern has a kink, as where the 3GPP pattern meets its floor.
pole
    One of the two ends of a tilted element's own z axis, where its field jumps.
rule
    Directions with weights, whose weighted sum stands for an integral. A *row* of a rule is its
    directions at one zenith. A rule is *traced* if it follows all the corners, and *surveyed* if
    it was fitted to samples of the fields.
panel
    An interval of one angle, with a Gauss rule or a set of polynomials of its own.
order
    A count of Gauss nodes or of polynomials. `max_harmonic` is the highest m in exp(imφ).
rate
    How fast something varies, as the frequency of a wave: radians of phase per degree.
nepers
    An accuracy, as −ln(error). A tolerance of 1e-6 is 13.8 nepers.
"""

from hapslib._engine.routes import correlation

__all__ = ["correlation"]
