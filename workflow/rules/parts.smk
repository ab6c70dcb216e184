# The cohort's steps run once per part of the genome. A small run has one part, and then nothing to merge.

from varhound.core.settings import PlanSettings

PART_GB = 100  # of reads: about one genome at 30×, whose signatures a job holds with ease

PARTS = CONFIG["parts"] or max(round(cohort_gb() / PART_GB), 1)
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


def if_one_part(group):
    """A step that touches all parts would draw them into one cluster job, if it were in their group."""
    return None if SCATTERED else group


def per_part(base, reads):
    """`base`, plus so much per gigabyte of a part's share of the reads."""
    return grows(base, cohort=reads / PARTS)
