"""The workflow's rules, grouped into the stages that a user would name."""

from varhound.core.locations import PIPELINE

STAGES = {
    "Checking the input": ("check", "check_reads"),
    "Preparing the reference": ("prepare_genome", "fetch_elements", "build_chrn", "build_index"),
    "Finding the reference's repeats": ("find_repeats", "find_elements"),
    "Aligning reads": ("screen_fastq", "align"),
    "Scanning the alignments": ("prepare_alignments", "digest", "accept_digest", "import_divet"),
    "Measuring depth": ("model_exons", "build_panel", "measure_depth"),
    "Finding variants": ("nominate", "plan_parts", "deal_signatures", "cluster", "choose"),
    "Resolving alleles": ("refine", "merge_sites", "read_sites", "read_known", "assemble_repeats", "join_alleles"),
    "Genotyping": ("count_known", "count_alleles", "genotype", "merge_calls"),
    "Annotating and ranking": ("match_frequencies", "measure_repeat_loci", "rank_candidates"),
    "Writing the results": (
        "record_run",
        "write_calls",
        "write_elements",
        "write_repeat_loci",
        "merge_evidence",
        "write_report",
        "export_divet",
    ),
}
OTHER = "Other steps"
ORDER = (*STAGES, OTHER)
STAGE_OF = {rule: stage for stage, rules in STAGES.items() for rule in rules}
# These go through all of a sample's reads, so their times say nothing of the other rules' times.
READ_EVERYTHING = {"screen_fastq", "align", "digest"}


def stage_of(rule: str) -> str:
    return STAGE_OF.get(rule, OTHER)


def does_work(rule: str) -> bool:
    """A rule without a script, such as `all`, is only a target."""
    return (PIPELINE / "scripts" / f"{rule}.py").exists()
