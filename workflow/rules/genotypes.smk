# Back to each unit's reads at the cohort's sites.


rule count_alleles:
    """One unit's fragments for each allele of every site."""
    input:
        unpack(aligned_inputs),
        **CHRN,
        **cohort_tables("sites"),
        signatures=table("signatures"),
        libraries=table("libraries"),
        genome=GENOME,
        code=CODE["count_alleles"],
    output:
        counts=table("counts"),
        bam=LAYOUT.supporting_reads("{unit}"),
    log:
        LAYOUT.log("count_alleles", "{unit}"),
    benchmark:
        LAYOUT.benchmark("count_alleles", "{unit}")
    conda:
        ENVIRONMENT
    threads: thread_per(0.5)
    resources:
        mem_mb=grows(2000, reads=50, cohort=0.2),
        runtime=grows(15, reads=2, cohort=0.01),
    params:
        reads=unit_stamps,
        settings=own(CountSettings),
        formats=formats(tables.COUNTS),
    script:
        "../../scripts/count_alleles.py"
