# From the calls to the few that could explain each patient.


rule rank_candidates:
    """Each family's candidates, by inheritance, consequence and frequency."""
    input:
        **cohort_tables("calls", "genotypes"),
        frequencies=FREQUENCIES,
        copy_bins=all_tables("copy_bins"),
        sizes=REPEAT_SIZES,
        genome=GENOME,
        code=CODE["rank_candidates"],
    output:
        candidates=LAYOUT.candidates_tsv,
    log:
        LAYOUT.log("rank_candidates"),
    benchmark:
        LAYOUT.benchmark("rank_candidates")
    group:
        "results"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(2000, reads=0.02),
        runtime=grows(30, reads=0.01),
    params:
        cohort=PEOPLE,
        ploidy=ploidy(),
        circular=CONFIG["circular"] or [],
        files=stamps("genes", "gene_panel", "small_variants", "repeat_loci"),
        max_frequency=CONFIG["max_frequency"],
    script:
        "../../scripts/rank_candidates.py"
