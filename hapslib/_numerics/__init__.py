"""Checks, Gauss rules, threads and the fast phasor. Nothing here knows about antennas."""
