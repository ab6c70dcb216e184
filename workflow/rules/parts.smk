# The cohort's steps run once per part of the genome. A small run has one part, and then nothing to merge.

from varhound.core.settings import PlanSettings

PART_GB = 10  # of reads. Untidy ones give 8 million signatures at the loci, which a job holds in 3 GB.

PARTS = CONFIG["parts"] or max(math.ceil(cohort_gb() / PART_GB), 1)
SCATTERED = PARTS > 1
PART = "{part}" if SCATTERED else "0"
PART_JOB = "{part}" if SCATTERED else "all"


wildcard_constraints:
    part=r"\d+",


def part_tables(*names):
    """Tables of the job's own part."""
    return {name: LAYOUT.part_table(name, PART, PARTS) for name in names}


def all_parts(*names):
    return {name: [LAYOUT.part_table(name, part, PARTS) for part in range(PARTS)] for name in names}


def nominated(samples):
    """The named inputs from which a script's `job.nominated()` gives these samples' loci."""
    paths = {"loci": LAYOUT.loci, "links": LAYOUT.links, "favourites": LAYOUT.favourites}
    return {name: [path(sample) for sample in samples] for name, path in paths.items()}


def unit_nominated(wildcards):
    return nominated([COHORT.samples[COHORT.index[UNITS[wildcards.unit].sample]].id])


def plan_inputs():
    """The named inputs from which a script's `job.plan()` gives the plan, and the way to its signatures."""
    dealt = {f"dealt_{name}": [LAYOUT.dealt(unit, name) for unit in UNITS] for name in ("signatures", "pieces")}
    return cohort_tables("plan", "carriers") | (dealt if SCATTERED else nominated(SAMPLES))


def if_one_part(group):
    """A step that touches all parts would draw them into one cluster job, if it were in their group."""
    return None if SCATTERED else group


def at_most(limit, resource):
    """For a job that works in batches. Each retry raises the limit too."""
    return lambda wildcards, attempt, threads: min(resource(wildcards, attempt, threads), attempt * limit)


def per_part(base, reads):
    """`base`, plus so much per gigabyte of a part's share of the reads."""
    return grows(base, cohort=reads / PARTS)
