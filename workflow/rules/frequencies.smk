# With `frequencies`: how common each call is in other call sets.

if FREQUENCIES:

    rule match_frequencies:
        """Each call's frequency in each source."""
        input:
            **cohort_tables("calls"),
            genome=GENOME,
            code=CODE["match_frequencies"],
        output:
            **cohort_tables("frequencies"),
        log:
            LAYOUT.log("match_frequencies"),
        benchmark:
            LAYOUT.benchmark("match_frequencies")
        group:
            "results"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=grows(2000),
            runtime=grows(30),
        params:
            sources=[[name, stamp(path)] for name, path in CONFIG["frequencies"].items()],
            files=stamps("genes"),
            formats=formats(tables.FREQUENCIES),
        script:
            "../../scripts/match_frequencies.py"
