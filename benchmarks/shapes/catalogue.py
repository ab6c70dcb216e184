"""Every case. Their order fixes the piece of the genome that each gets, so add a new one at the very end."""

from types import ModuleType

from shapes import controls, elements, libraries, lookalikes, rearrangements
from shapes.clinic import copy_states, junctions, long_losses, obscured, paralogs, repeats, sex_chromosomes
from shapes.locus import Case


def _cases_in(*modules: ModuleType) -> dict[str, Case]:
    return {value.name: value for module in modules for value in vars(module).values() if isinstance(value, Case)}


CASES = _cases_in(controls, rearrangements, elements, lookalikes, libraries)
CLINICAL = _cases_in(junctions, long_losses, paralogs, repeats, sex_chromosomes, obscured, copy_states)
