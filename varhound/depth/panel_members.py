"""Who makes up the panel. The workflow asks this as it starts, so it imports nothing heavy."""

from varhound.core.cohort import Cohort, Unit

FEWEST_MEMBERS, MOST_MEMBERS = 6, 24  # fewer share their variants too often; more add little


def panel_members(cohort: Cohort) -> list[Unit]:
    """One unit of each founder that is no tumour, spread evenly over the sheet; or none, if they are too few."""
    founders = {sample.name for sample in cohort.samples if not (sample.father or sample.mother or sample.normal)}
    by_sample = {unit.sample: unit for unit in cohort.units if unit.sample in founders and not unit.divet}
    units = list(by_sample.values())
    count = min(len(units), MOST_MEMBERS)
    if count < FEWEST_MEMBERS:
        return []
    return [units[number * len(units) // count] for number in range(count)]
