# With `known_sites`: the known alleles that some sample shows join the discovered sites.

if KNOWN_SITES:

    rule read_known:
        """Each allele of `known_sites` once."""
        input:
            **CHRN,
            genome=GENOME,
            code=CODE["read_known"],
        output:
            **cohort_tables("known"),
            unused=LAYOUT.unused_sites,
        log:
            LAYOUT.log("read_known"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=grows(4000),
            runtime=grows(30),
        params:
            vcfs=[stamp(path) for path in KNOWN_SITES],
            files=stamps("regions", "exclude"),
            settings=own(GivenSettings),
            formats=formats(tables.SITES),
        script:
            "../../scripts/read_known.py"

    rule count_known:
        """One unit's fragments for and against every known allele."""
        input:
            unpack(unit_digest),
            **CHRN,
            **cohort_tables("known"),
            genome=GENOME,
            code=CODE["count_known"],
        output:
            counts=table("known_counts"),
        log:
            LAYOUT.log("count_known", "{unit}"),
        benchmark:
            LAYOUT.benchmark("count_known", "{unit}")
        conda:
            ENVIRONMENT
        threads: thread_per(20)
        resources:
            mem_mb=grows(4000),
            runtime=grows(15, reads=1),
        params:
            settings=own(CountSettings),
            formats=formats(tables.LIKELIHOODS),
        script:
            "../../scripts/count_known.py"
