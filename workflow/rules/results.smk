# What the user reads, and the record of what went in.


rule check:
    """The checks, for a Snakemake that has pysam only in its conda environments. It goes first, and alone."""
    input:
        reference=made_reference,
        code=CODE["check"],
    output:
        warnings=LAYOUT.warnings,
    log:
        LAYOUT.log("check"),
    priority: 10
    retries: 0
    localrule: True
    conda:
        cohort_environment
    threads: workflow.resource_settings.cores or 1
    resources:
        mem_mb=grows(2000),
        runtime=grows(30),
    params:
        config=CONFIG,
        made=made_read_files,
        files=all_stamps,
    script:
        "../../scripts/check.py"


rule record_run:
    """The resolved config, the cohort, tool versions and input checksums."""
    input:
        **CHRN,
        warnings=LATE_CHECKS,
        checked_reads=all_reads_checked,
        elements=rules.fetch_elements.output if FROM_DFAM else [],
        genome=GENOME,
        code=CODE["record_run"],
    output:
        run=LAYOUT.run,
    log:
        LAYOUT.log("record_run"),
    localrule: True
    conda:
        cohort_environment
    threads: 1
    resources:
        mem_mb=grows(500),
        runtime=grows(30),
    params:
        config=CONFIG,
        cohort=PEOPLE,
        files=all_stamps,
        warnings={"found": WARNINGS},
        versions={"varhound": __version__, "snakemake": snakemake.__version__},
    script:
        "../../scripts/record_run.py"


rule write_calls:
    """The calls as VCF, as tables, and in the original program's format."""
    input:
        **cohort_tables("calls", "genotypes", "support"),
        frequencies=FREQUENCIES,
        genome=GENOME,
        code=CODE["write_calls"],
    output:
        vcf=LAYOUT.vcf,
        index=f"{LAYOUT.vcf}.tbi",
        calls_tsv=report(str(LAYOUT.calls_tsv), caption="../report/calls.rst", category="Calls"),
        de_novo_tsv=LAYOUT.de_novo_tsv,
        somatic_tsv=LAYOUT.somatic_tsv,
        variationhunter=LAYOUT.variationhunter,
    log:
        LAYOUT.log("write_calls"),
    benchmark:
        LAYOUT.benchmark("write_calls")
    priority: 1
    group:
        "results"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(2000, reads=0.02),
        runtime=grows(15, reads=0.01),
    params:
        cohort=PEOPLE,
        files=stamps("genes"),
        provenance={"version": __version__, "method": CONFIG["method"]},
    script:
        "../../scripts/write_calls.py"


rule merge_evidence:
    """All supporting reads as one small BAM, for a genome browser."""
    input:
        bams=[LAYOUT.supporting_reads(unit) for unit in UNITS],
        code=CODE["merge_evidence"],
    output:
        bam=LAYOUT.evidence_bam,
        index=f"{LAYOUT.evidence_bam}.bai",
    log:
        LAYOUT.log("merge_evidence"),
    priority: 2
    group:
        "results"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(2000),
        runtime=grows(15, reads=0.01),
    params:
        cohort=PEOPLE,
    script:
        "../../scripts/merge_evidence.py"


rule write_report:
    """The offline page, each sample's figures for MultiQC, and its copies of each chromosome."""
    input:
        **cohort_tables("calls", "genotypes", "support"),
        frequencies=FREQUENCIES,
        run=LAYOUT.run,
        candidates=LAYOUT.candidates_tsv,
        evidence=rules.merge_evidence.output,
        digests=rules.digests.input,
        copy_bins=all_tables("copy_bins"),
        code=CODE["write_report"],
    output:
        html=report(str(LAYOUT.report), caption="../report/report.rst", category="Calls"),
        multiqc=LAYOUT.multiqc,
        pileups=LAYOUT.pileups,
        chromosomes=LAYOUT.chromosomes_tsv,
        warnings=LAYOUT.report_warnings,
    log:
        LAYOUT.log("write_report"),
    benchmark:
        LAYOUT.benchmark("write_report")
    priority: 2
    group:
        "results"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(2000, reads=0.04),
        runtime=grows(30, reads=0.01),
    script:
        "../../scripts/write_report.py"
