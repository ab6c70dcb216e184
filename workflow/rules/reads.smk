# Per row of the sheet: from FASTQ, BAM or CRAM to sorted, indexed alignments.


rule check_reads:
    """The checks of reads that an importing workflow makes. All others are checked before any job."""
    input:
        reads=made_reads,
        genome=GENOME,
        code=CODE["check_reads"],
    output:
        checked=LAYOUT.checked_reads("{unit}"),
    log:
        LAYOUT.log("check_reads", "{unit}"),
    priority: 6
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000),
        runtime=grows(10),
    params:
        reads=unit_stamps,
        sample=lambda wildcards: own_unit(wildcards).sample,
        samples=list(COHORT.index),
    script:
        "../../scripts/check_reads.py"


rule prepare_alignments:
    """Find a BAM's or CRAM's index. Sort or index a copy only where it is needed."""
    input:
        genome=GENOME,
        reads=made_reads,
        checked=reads_checked,
        code=CODE["prepare_alignments"],
    output:
        alignments=LAYOUT.alignments("{unit}"),
    log:
        LAYOUT.log("prepare_alignments", "{unit}"),
    wildcard_constraints:
        unit=rows_with("alignments"),
    priority: 6
    group:
        "digest"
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
        reads=made_reads,
        checked=reads_checked,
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
        reads=made_reads,
        checked=reads_checked,
        code=CODE["align"],
    output:
        alignments=LAYOUT.alignments("{unit}"),
        bam=LAYOUT.unit_folder("{unit}") / "aligned.bam",
    log:
        LAYOUT.log("align", "{unit}"),
    benchmark:
        LAYOUT.benchmark("align", "{unit}")
    wildcard_constraints:
        unit=rows_with("fastq"),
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
