"""What the notebooks share: checking parameters, showing figures, and saving their numbers."""

from hapslib.notebook._figures import show, slider
from hapslib.notebook._inputs import at_spacings, element_list_ghz, partners, read_element, waves
from hapslib.notebook._parameters import check_parameters
from hapslib.notebook._prose import markdown_table, say
from hapslib.notebook._resampling import percentile_gap
from hapslib.notebook._tables import read_table, save_table

__all__ = [
    "at_spacings",
    "check_parameters",
    "element_list_ghz",
    "markdown_table",
    "partners",
    "percentile_gap",
    "read_element",
    "read_table",
    "save_table",
    "say",
    "show",
    "slider",
    "waves",
]
