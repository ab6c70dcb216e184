# The lengths of the disease repeats.

REPEAT_SIZES = all_tables("repeat_sizes") if CONFIG["repeat_loci"] else []


if CONFIG["repeat_loci"]:

    rule measure_repeat_loci:
        """One unit's two haplotypes at each of `repeat_loci`."""
        input:
            unpack(unit_digest),
            genome=GENOME,
            code=CODE["measure_repeat_loci"],
        output:
            sizes=table("repeat_sizes"),
        log:
            LAYOUT.log("measure_repeat_loci", "{unit}"),
        benchmark:
            LAYOUT.benchmark("measure_repeat_loci", "{unit}")
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=grows(2000),
            runtime=grows(15, reads=0.2),
        params:
            files=stamps("repeat_loci"),
            ploidy=ploidy(),
            sample=ploidy_traits,
            formats=formats(tables.REPEAT_SIZES),
        script:
            "../../scripts/measure_repeat_loci.py"

    rule write_repeat_loci:
        """Every sample's lengths there, and whether they are pathogenic."""
        input:
            sizes=REPEAT_SIZES,
            genome=GENOME,
            code=CODE["write_repeat_loci"],
        output:
            table=LAYOUT.repeat_loci_tsv,
        log:
            LAYOUT.log("write_repeat_loci"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=grows(2000),
            runtime=grows(15),
        params:
            cohort=PEOPLE,
            files=stamps("repeat_loci"),
        script:
            "../../scripts/write_repeat_loci.py"
