"""The paper's claims, each with its test, in the order in which the paper makes them."""

from . import matrix, sinr, sweeps, truncation, validation

SECTIONS = {
    "truncation": truncation.section,
    "validation": validation.section,
    "sweeps": sweeps.section,
    "matrix": matrix.section,
    "sinr": sinr.section,
}
CLAIMS = {name: claim for section in SECTIONS.values() for name, claim in section.claims.items()}
