# Back to each unit's reads at the cohort's sites, and from their counts to genotypes.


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
