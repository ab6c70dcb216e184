# The genome, chrN and their indexes, once per reference.
#
# They live in the cache, which other runs may be filling too. A rule's output is only this run's link to them, so
# Snakemake never deletes or dates anything that is shared.


rule prepare_genome:
    """The reference as plain upper-case FASTA."""
    input:
        reference=made_reference,
        code=CODE["prepare_genome"],
    output:
        genome=GENOME,
    log:
        LAYOUT.log("prepare_genome"),
    benchmark:
        LAYOUT.benchmark("prepare_genome")
    priority: 9
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000, genome=500),
        runtime=grows(10, genome=10),
    params:
        files=reference_stamp,
        cache=CACHE | {"code": cache_code("prepare_genome")},
    script:
        "../../scripts/prepare_genome.py"


rule build_index:
    """One mapper's index. That of chrN is quick, so outside `prepare` the first job that needs it makes it."""
    input:
        fasta=LAYOUT.reference("{fasta}.fa"),
        code=CODE["build_index"],
    output:
        touch(LAYOUT.reference("{fasta}.{mapper}.indexed")),
    log:
        LAYOUT.log("build_index", "{fasta}.{mapper}"),
    benchmark:
        LAYOUT.benchmark("build_index", "{fasta}.{mapper}")
    priority: 8
    conda:
        lambda wildcards: environment_for([wildcards.mapper])
    threads: min(math.ceil(GENOME_GB * 2), 8)
    resources:
        mem_mb=grows(1000, genome=5500),
        runtime=grows(10, genome=60),
    script:
        "../../scripts/build_index.py"


rule find_repeats:
    """The tandem repeats of the reference."""
    input:
        genome=GENOME,
        code=CODE["find_repeats"],
    output:
        repeats=LAYOUT.reference("tandem_repeats.parquet"),
    log:
        LAYOUT.log("find_repeats"),
    benchmark:
        LAYOUT.benchmark("find_repeats")
    priority: 7
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000),
        runtime=grows(10, genome=5),
    params:
        files=reference_stamp,
        cache=CACHE | {"code": cache_code("find_repeats")},
        formats=formats(tables.TANDEM_REPEATS),
    script:
        "../../scripts/find_repeats.py"


rule fetch_elements:
    """The active human families from Dfam. It runs where Snakemake does, since nodes may have no network."""
    input:
        code=CODE["fetch_elements"],
    output:
        elements=LAYOUT.reference("dfam.fa"),
    log:
        LAYOUT.log("fetch_elements"),
    priority: 9
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(500),
        runtime=grows(10),
    params:
        dfam={"url": CONFIG["dfam_url"]},
        cache=CACHE,
    script:
        "../../scripts/fetch_elements.py"


rule build_chrn:
    """All consensus sequences as one artificial chromosome, with its position table."""
    input:
        elements=rules.fetch_elements.output if FROM_DFAM else [],
        code=CODE["build_chrn"],
    output:
        **CHRN,
    log:
        LAYOUT.log("build_chrn"),
    priority: 7
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(2000),
        runtime=grows(30),
    params:
        files={} if FROM_DFAM else stamps("elements"),
        families=CONFIG["families"],
        cache=CACHE | {"code": cache_code("build_chrn")},
        formats=formats(tables.ELEMENTS),
    script:
        "../../scripts/build_chrn.py"
