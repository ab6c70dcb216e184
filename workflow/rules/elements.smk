# The reference's own copies of elements, and the results that are about elements alone.

LEARNS_FAMILIES = FINDS_ALLELES and not CONFIG["elements"]
LEARNT_COPIES = LAYOUT.cohort_table("reference_elements")


rule find_elements:
    """The reference's young copies of elements: those of `repeats`, or else those that the library finds."""
    input:
        **CHRN,
        genome=GENOME,
        code=CODE["find_elements"],
    output:
        copies=LAYOUT.reference("reference_elements.parquet"),
    log:
        LAYOUT.log("find_elements"),
    benchmark:
        LAYOUT.benchmark("find_elements")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(2000),
        runtime=grows(10, genome=20),
    params:
        files=lambda wildcards: reference_stamp(wildcards) | stamps("repeats"),
        cache=CACHE | {"code": cache_code("find_elements")},
        formats=formats(tables.REFERENCE_ELEMENTS),
    script:
        "../../scripts/find_elements.py"


rule write_elements:
    """Which reference copies each sample has, its insertions as BED, and the pools' frequencies."""
    input:
        **cohort_tables("calls", "genotypes"),
        **digest_inputs(UNITS.values()),
        copies=LEARNT_COPIES if LEARNS_FAMILIES and not CONFIG["repeats"] else rules.find_elements.output.copies,
        copy_bins=all_tables("copy_bins"),
        genome=GENOME,
        code=CODE["write_elements"],
    output:
        reference_elements=LAYOUT.reference_elements_tsv,
        insertions=[LAYOUT.insertions_bed(name) for name in COHORT.file_names],
        pools=[LAYOUT.pools_tsv] if COHORT.pools(CONFIG["ploidy"]) else [],
    log:
        LAYOUT.log("write_elements"),
    benchmark:
        LAYOUT.benchmark("write_elements")
    group:
        "results"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(2000, reads=0.04),
        runtime=grows(15, reads=0.01),
    params:
        cohort=UNLABELLED,
        ploidy=ploidy(),
        circular=CONFIG["circular"] or [],
        files=stamps("genes"),
    script:
        "../../scripts/write_elements.py"
