# With `targets`, each unit's depth is held against that of the batch.

if CAPTURED:

    rule model_exons:
        """The fragments that each unit has in each captured exon, and those that the batch leads one to expect."""
        input:
            digests=[digest_input(unit) for unit in UNITS.values()],
            genome=GENOME,
            code=CODE["model_exons"],
        output:
            exons=all_tables("exons"),
        log:
            LAYOUT.log("model_exons"),
        benchmark:
            LAYOUT.benchmark("model_exons")
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=grows(2000),
            runtime=15 + len(UNITS) // 10,
        params:
            cohort=UNLABELLED,
            files=stamps("targets"),
            ploidy=ploidy(),
            formats=formats(tables.EXONS),
        script:
            "../../scripts/model_exons.py"
