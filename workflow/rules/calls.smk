# From every unit's counts to the cohort's genotypes.


rule genotype:
    """Genotypes under the pedigree, qualities and filters."""
    input:
        **cohort_tables("sites", "support"),
        counts=all_tables("counts"),
        genome=GENOME,
        code=CODE["genotype"],
    output:
        **cohort_tables("calls", "genotypes"),
    log:
        LAYOUT.log("genotype"),
    benchmark:
        LAYOUT.benchmark("genotype")
    group:
        "results"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(2000, reads=1),
        runtime=grows(15, reads=0.01),
    params:
        cohort=PEOPLE,
        ploidy=ploidy(),
        settings=own(GenotypeSettings),
        formats=formats(tables.CALLS, tables.GENOTYPES),
    script:
        "../../scripts/genotype.py"
