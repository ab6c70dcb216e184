# Back to each unit's digest at the cohort's sites.


rule count_alleles:
    """One unit's fragments for each allele of every site."""
    input:
        unpack(unit_digest),
        **CHRN,
        **cohort_tables("sites"),
        # Unless this is asked for, Snakemake takes the sites of an earlier discovery for those of `read_sites`.
        unused=[LAYOUT.unused_sites] if CONFIG["sites"] else [],
        haplotypes=table("haplotypes") if ASSEMBLES_REPEATS else [],
        copy_bins=table("copy_bins"),
        genome=GENOME,
        code=CODE["count_alleles"],
    output:
        counts=table("counts"),
        bam=LAYOUT.supporting_reads("{unit}"),
        index=str(LAYOUT.supporting_reads("{unit}")) + ".bai",
    log:
        LAYOUT.log("count_alleles", "{unit}"),
    benchmark:
        LAYOUT.benchmark("count_alleles", "{unit}")
    conda:
        ENVIRONMENT
    threads: thread_per(20)
    resources:
        mem_mb=grows(2000, cohort=0.03),
        runtime=grows(15, reads=0.2, cohort=0.002),
    params:
        settings=own(CountSettings),
        formats=formats(tables.LIKELIHOODS),
    script:
        "../../scripts/count_alleles.py"
