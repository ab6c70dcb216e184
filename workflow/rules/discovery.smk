# From all samples' signatures to the cohort's sites. With `sites`, an earlier run's calls take their place.


rule nominate:
    """The loci at which enough of one sample's fragments agree."""
    input:
        unpack(sample_digests),
        code=CODE["nominate"],
    output:
        loci=LAYOUT.loci("{sample}"),
    log:
        LAYOUT.log("nominate", "{sample}"),
    group:
        "digest"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000, reads=100),
        runtime=grows(10, reads=0.5),
    params:
        settings=own(ClusterSettings),
        formats=formats(tables.LOCI),
    script:
        "../../scripts/nominate.py"


rule cluster:
    """The maximal valid clusters of all samples' signatures at those loci."""
    input:
        **CHRN,
        **digest_inputs(UNITS.values()),
        loci=[LAYOUT.loci(sample) for sample in SAMPLES],
        code=CODE["cluster"],
    output:
        **cohort_tables("evidence", "candidates", "members"),
    log:
        LAYOUT.log("cluster"),
    benchmark:
        LAYOUT.benchmark("cluster")
    group:
        "discovery"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(4000, reads=2),
        runtime=grows(30, reads=0.03),
    params:
        cohort=UNLABELLED,
        settings=own(ClusterSettings),
        formats=formats(tables.EVIDENCE, tables.CANDIDATES, tables.MEMBERS),
    script:
        "../../scripts/cluster.py"


rule choose:
    """Select the clusters that explain the fragments, by `method`."""
    input:
        **cohort_tables("evidence", "candidates", "members"),
        **digest_inputs(UNITS.values()),
        genome=GENOME,
        code=CODE["choose"],
    output:
        **cohort_tables("assigned"),
    log:
        LAYOUT.log("choose"),
    benchmark:
        LAYOUT.benchmark("choose")
    group:
        "discovery"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(4000, reads=2),
        runtime=grows(30, reads=0.03),
    params:
        cohort=UNLABELLED,
        ploidy=ploidy(),
        settings=own(SelectionSettings),
        formats=formats(tables.ASSIGNED),
    script:
        "../../scripts/choose.py"


if CONFIG["sites"]:

    rule read_sites:
        """The calls of an earlier run, as sites to genotype."""
        input:
            genome=GENOME,
            code=CODE["read_sites"],
        output:
            **cohort_tables("sites", "support"),
        log:
            LAYOUT.log("read_sites"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=grows(4000),
            runtime=grows(30),
        params:
            files=stamps("sites"),
            formats=formats(tables.SITES, tables.SUPPORT),
        script:
            "../../scripts/read_sites.py"

else:

    rule refine:
        """Exact breakpoints and annotation of the selected clusters."""
        input:
            **CHRN,
            **cohort_tables("evidence", "candidates", "members", "assigned"),
            **digest_inputs(UNITS.values()),
            genome=GENOME,
            code=CODE["refine"],
        output:
            **cohort_tables("sites", "support"),
        log:
            LAYOUT.log("refine"),
        benchmark:
            LAYOUT.benchmark("refine")
        group:
            "discovery"
        conda:
            ENVIRONMENT
        threads: thread_per(1)
        resources:
            mem_mb=grows(4000, reads=2),
            runtime=grows(30, reads=0.03),
        params:
            cohort=UNLABELLED,
            files=stamps("regions", "exclude", "repeats"),
            settings=own(SiteSettings),
            formats=formats(tables.SITES, tables.SUPPORT),
        script:
            "../../scripts/refine.py"
