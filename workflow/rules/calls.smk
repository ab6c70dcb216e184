# From every unit's counts to the cohort's genotypes.


rule genotype:
    """Genotypes under the pedigree, qualities and filters."""
    input:
        **cohort_tables("sites", "support"),
        counts=all_tables("counts"),
        copy_bins=all_tables("copy_bins"),
        genome=GENOME,
        code=CODE["genotype"],
    output:
        **part_tables("calls", "genotypes"),
    log:
        LAYOUT.log("genotype", PART_JOB),
    benchmark:
        LAYOUT.benchmark("genotype", PART_JOB)
    group:
        "genotypes" if SCATTERED else "results"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=per_part(2000, reads=100),
        runtime=per_part(15, reads=0.1),
    params:
        cohort=UNLABELLED,
        part=PART,
        parts=PARTS,
        ploidy=ploidy(),
        circular=CONFIG["circular"] or [],
        settings=own(GenotypeSettings),
        formats=formats(tables.CALLS, tables.GENOTYPES),
    script:
        "../../scripts/genotype.py"


if SCATTERED:

    rule merge_calls:
        """The calls and the genotypes of all parts, one after another."""
        input:
            **all_parts("calls", "genotypes"),
            code=CODE["merge_calls"],
        output:
            **cohort_tables("calls", "genotypes"),
        log:
            LAYOUT.log("merge_calls"),
        benchmark:
            LAYOUT.benchmark("merge_calls")
        group:
            "results"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=grows(1000),
            runtime=grows(10, cohort=0.002),
        params:
            formats=formats(tables.CALLS, tables.GENOTYPES),
        script:
            "../../scripts/merge_calls.py"
