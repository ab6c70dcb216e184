# Per unit: from FASTQ, BAM or CRAM to library statistics, depth and odd reads.
#
# Earlier steps have higher priorities, here and in mapping. The units then advance side by side, and none is left
# to run alone at the end.


rule prepare_alignments:
    """Find a BAM's or CRAM's index. Sort or index a copy only where it is needed."""
    input:
        genome=GENOME,
        code=CODE["prepare_alignments"],
    output:
        alignments=LAYOUT.alignments("{unit}"),
    log:
        LAYOUT.log("prepare_alignments", "{unit}"),
    wildcard_constraints:
        unit=units_with("alignments"),
    priority: 6
    group:
        "survey"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1500, thread=SORT_MB_PER_THREAD),
        runtime=grows(10, reads=4),
    params:
        reads=unit_stamps,
    script:
        "../../scripts/prepare_alignments.py"


rule screen_fastq:
    """The short way, for elements alone: keep only the pairs with an end on chrN."""
    input:
        chrn_fasta=CHRN["chrn_fasta"],
        code=CODE["screen_fastq"],
    output:
        fastq_1=temp(LAYOUT.unit_folder("{unit}") / "screened_1.fastq.gz"),
        fastq_2=temp(LAYOUT.unit_folder("{unit}") / "screened_2.fastq.gz"),
        screened=LAYOUT.unit_folder("{unit}") / "screened.json",
    log:
        LAYOUT.log("screen_fastq", "{unit}"),
    benchmark:
        LAYOUT.benchmark("screen_fastq", "{unit}")
    priority: 6
    conda:
        unit_environment
    threads: thread_per(0.02)
    resources:
        mem_mb=grows(2000),
        runtime=grows(30, reads=10),
    params:
        reads=unit_stamps,
        settings=own(MapperSettings),
    script:
        "../../scripts/screen_fastq.py"


rule align:
    """Align FASTQ to the genome: all of it, or what the short way kept."""
    input:
        unpack(screened_reads),
        genome=GENOME,
        indexes=unit_indexes,
        code=CODE["align"],
    output:
        alignments=LAYOUT.alignments("{unit}"),
        bam=LAYOUT.unit_folder("{unit}") / "aligned.bam",
    log:
        LAYOUT.log("align", "{unit}"),
    benchmark:
        LAYOUT.benchmark("align", "{unit}")
    wildcard_constraints:
        unit=units_with("fastq"),
    priority: 6
    conda:
        unit_environment
    threads: thread_per(0.02)
    resources:
        mem_mb=grows(2000, genome=4000, thread=SORT_MB_PER_THREAD),
        runtime=grows(30, reads=20),
    params:
        reads=unit_stamps,
        settings=own(MapperSettings),
    script:
        "../../scripts/align.py"


rule measure_libraries:
    """Fragment lengths of each library, before the scan is scattered."""
    input:
        alignments=LAYOUT.alignments("{unit}"),
        code=CODE["measure_libraries"],
    output:
        libraries=table("libraries"),
    log:
        LAYOUT.log("measure_libraries", "{unit}"),
    wildcard_constraints:
        unit=units_with("alignments", "fastq"),
    priority: 5
    group:
        "survey"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000),
        runtime=grows(15),
    params:
        reads=unit_stamps,
        settings=own(ScanSettings),
        formats=formats(tables.LIBRARIES),
    script:
        "../../scripts/measure_libraries.py"


rule scan:
    """The odd reads that start in one shard, and its depth."""
    input:
        alignments=LAYOUT.alignments("{unit}"),
        libraries=table("libraries"),
        genome=GENOME,
        code=CODE["scan"],
    output:
        reads=temp(LAYOUT.shard("{unit}", "reads", "{shard}", "{shards}")),
        depth=temp(LAYOUT.shard("{unit}", "depth", "{shard}", "{shards}")),
    log:
        LAYOUT.log("scan", "{unit}.{shard}-of-{shards}"),
    benchmark:
        LAYOUT.benchmark("scan", "{unit}.{shard}-of-{shards}")
    priority: 4
    group:
        "scan"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000, genome=100, reads=300),
        runtime=grows(10, reads=5),
    params:
        reads=unit_stamps,
        settings=own(ScanSettings),
        formats=formats(tables.READS, tables.DEPTH),
    script:
        "../../scripts/scan.py"


rule gather:
    """Join a unit's shards, and its mates by name."""
    input:
        alignments=LAYOUT.alignments("{unit}"),
        genome=GENOME,
        reads=shard_tables("reads"),
        depths=shard_tables("depth"),
        code=CODE["gather"],
    output:
        reads=temp(table("odd_reads")),
        depth=table("depth"),
    log:
        LAYOUT.log("gather", "{unit}"),
    priority: 4
    group:
        "screen"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000, reads=300),
        runtime=grows(10, reads=0.5),
    params:
        formats=formats(tables.READS, tables.DEPTH),
    script:
        "../../scripts/gather.py"
