# From all samples' signatures to the cohort's sites. With `sites`, a VCF's calls take their place.


rule nominate:
    """The loci at which enough of one sample's fragments agree."""
    input:
        unpack(sample_digests),
        genome=GENOME,
        code=CODE["nominate"],
    output:
        loci=LAYOUT.loci("{sample}"),
        links=LAYOUT.links("{sample}"),
        favourites=LAYOUT.favourites("{sample}"),
    log:
        LAYOUT.log("nominate", "{sample}"),
    group:
        None if CAPTURED else "digest"  # the exons wait for all digests
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=at_most(4000, grows(1000, reads=350)),
        runtime=grows(10, reads=0.5),
    params:
        settings=own(ClusterSettings),
        formats=formats(tables.LOCI, tables.LINKS, tables.FAVOURITES),
    script:
        "../../scripts/nominate.py"


rule plan_parts:
    """Deal the cohort's loci out to parts, keeping together those that compete; and measure the run's usual call."""
    input:
        **CHRN,
        **nominated(SAMPLES),
        genome=GENOME,
        code=CODE["plan_parts"],
    output:
        **cohort_tables("plan", "carriers"),
    log:
        LAYOUT.log("plan_parts"),
    benchmark:
        LAYOUT.benchmark("plan_parts")
    group:
        if_one_part("discovery")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=at_most(4000, grows(1000, cohort=5)),
        runtime=grows(10, cohort=0.001),
    params:
        samples=list(SAMPLES),
        files=stamps("regions"),
        settings=asdict(PlanSettings(CONFIG["merge_distance"], PARTS)),
        formats=formats(tables.PLAN, tables.CARRIERS),
    script:
        "../../scripts/plan_parts.py"


if SCATTERED:

    rule deal_signatures:
        """One unit's signatures at the plan's loci, in the order of the parts."""
        input:
            unpack(unit_digest),
            unpack(unit_nominated),
            **cohort_tables("plan", "carriers"),
            code=CODE["deal_signatures"],
        output:
            signatures=LAYOUT.dealt("{unit}", "signatures"),
            pieces=LAYOUT.dealt("{unit}", "pieces"),
        log:
            LAYOUT.log("deal_signatures", "{unit}"),
        benchmark:
            LAYOUT.benchmark("deal_signatures", "{unit}")
        group:
            "dealing"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=at_most(3500, grows(1000, reads=350, cohort=5)),
            runtime=grows(10, reads=0.5),
        params:
            settings=own(ClusterSettings),
            formats=formats(tables.DEALT, tables.PIECES),
        script:
            "../../scripts/deal_signatures.py"


rule cluster:
    """The maximal valid clusters of all samples' signatures at the loci of one part."""
    input:
        **CHRN,
        **digest_inputs(UNITS.values()),
        **plan_inputs(),
        code=CODE["cluster"],
    output:
        **part_tables("evidence", "candidates", "members"),
    log:
        LAYOUT.log("cluster", PART_JOB),
    benchmark:
        LAYOUT.benchmark("cluster", PART_JOB)
    group:
        "discovery"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=per_part(1000, reads=300),
        runtime=per_part(15, reads=2),
    params:
        cohort=UNLABELLED,
        part=PART,
        settings=own(ClusterSettings),
        formats=formats(tables.EVIDENCE, tables.CANDIDATES, tables.MEMBERS),
    script:
        "../../scripts/cluster.py"


rule choose:
    """Select the clusters that explain the fragments, by `method`."""
    input:
        **part_tables("evidence", "candidates", "members"),
        **digest_inputs(UNITS.values()),
        **plan_inputs(),
        copy_bins=all_tables("copy_bins"),
        genome=GENOME,
        code=CODE["choose"],
    output:
        **part_tables("assigned"),
    log:
        LAYOUT.log("choose", PART_JOB),
    benchmark:
        LAYOUT.benchmark("choose", PART_JOB)
    group:
        "discovery"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=per_part(1000, reads=300),
        runtime=per_part(15, reads=2),
    params:
        cohort=UNLABELLED,
        ploidy=ploidy(),
        circular=CONFIG["circular"] or [],
        settings=own(SelectionSettings),
        formats=formats(tables.ASSIGNED),
    script:
        "../../scripts/choose.py"


if CONFIG["sites"]:

    rule read_sites:
        """The calls of an earlier run or of another caller, as sites to genotype."""
        input:
            **CHRN,
            genome=GENOME,
            code=CODE["read_sites"],
        output:
            **cohort_tables("sites", "support"),
            unused=LAYOUT.unused_sites,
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
            settings=own(GivenSettings),
            formats=formats(tables.SITES, tables.SUPPORT),
        script:
            "../../scripts/read_sites.py"

else:

    rule refine:
        """Exact breakpoints and annotation of the selected clusters."""
        input:
            **CHRN,
            **part_tables("evidence", "candidates", "members", "assigned"),
            **digest_inputs(UNITS.values()),
            **plan_inputs(),
            genome=GENOME,
            code=CODE["refine"],
        output:
            **(part_tables("sites", "support") if SCATTERED else discovered_tables()),
        log:
            LAYOUT.log("refine", PART_JOB),
        benchmark:
            LAYOUT.benchmark("refine", PART_JOB)
        group:
            "discovery"
        conda:
            ENVIRONMENT
        threads: thread_per(2.5 * PARTS)
        resources:
            mem_mb=per_part(1000, reads=300),
            runtime=per_part(15, reads=2),
        params:
            cohort=UNLABELLED,
            files=stamps("regions", "exclude", "repeats"),
            settings=own(SiteSettings),
            formats=formats(tables.SITES, tables.SUPPORT),
        script:
            "../../scripts/refine.py"


if SCATTERED and not CONFIG["sites"]:

    rule merge_sites:
        """The sites of all parts in one sorted table, with their IDs."""
        input:
            **all_parts("sites", "support"),
            code=CODE["merge_sites"],
        output:
            **discovered_tables(),
        log:
            LAYOUT.log("merge_sites"),
        benchmark:
            LAYOUT.benchmark("merge_sites")
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=at_most(4000, grows(1000, cohort=2)),
            runtime=grows(10, cohort=0.002),
        params:
            formats=formats(tables.SITES, tables.SUPPORT),
        script:
            "../../scripts/merge_sites.py"
