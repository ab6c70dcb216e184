"""Every case. Their order fixes the piece of the genome that each gets, so add a new one at the very end."""

from shapes import controls, elements, libraries, lookalikes, rearrangements
from shapes.locus import Case

CASES = {
    value.name: value
    for module in (controls, rearrangements, elements, lookalikes, libraries)
    for value in vars(module).values()
    if isinstance(value, Case)
}
