# The alleles that no cluster gives: those of tandem repeats, which are assembled, and the known ones.

if ASSEMBLES_REPEATS:

    rule assemble_repeats:
        """One unit's two haplotypes at each tandem repeat with which its reads disagree."""
        input:
            unpack(unit_digest),
            repeats=rules.find_repeats.output.repeats,
            genome=GENOME,
            code=CODE["assemble_repeats"],
        output:
            haplotypes=table("haplotypes"),
            alleles=table("repeat_alleles"),
        log:
            LAYOUT.log("assemble_repeats", "{unit}"),
        benchmark:
            LAYOUT.benchmark("assemble_repeats", "{unit}")
        conda:
            ENVIRONMENT
        threads: thread_per(5)
        resources:
            mem_mb=grows(2000, thread=200),
            runtime=grows(15, reads=1),
        params:
            files=stamps("regions"),
            min_length=CONFIG["min_length"],
            formats=formats(tables.HAPLOTYPES, tables.REPEAT_ALLELES),
        script:
            "../../scripts/assemble_repeats.py"


if FINDS_ALLELES:

    rule join_alleles:
        """A record for each discovered site, assembled allele, segment of depth, and known allele that a unit shows."""
        input:
            **discovered_tables(),
            **digest_inputs(UNITS.values()),
            **CHRN,
            known=LAYOUT.cohort_table("known") if KNOWN_SITES else [],
            counts=all_tables("known_counts") if KNOWN_SITES else [],
            repeats=rules.find_repeats.output.repeats if ASSEMBLES_REPEATS else [],
            alleles=all_tables("repeat_alleles") if ASSEMBLES_REPEATS else [],
            bins=all_tables("copy_bins"),
            segments=all_tables("segments"),
            copies=rules.find_elements.output.copies,
            genome=GENOME,
            code=CODE["join_alleles"],
        output:
            **cohort_tables("sites", "support"),
            learnt=[LAYOUT.families_fasta, LEARNT_COPIES] if LEARNS_FAMILIES else [],
        log:
            LAYOUT.log("join_alleles"),
        benchmark:
            LAYOUT.benchmark("join_alleles")
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=grows(4000, cohort=0.03),
            runtime=grows(15, cohort=0.002),
        params:
            files=stamps("viruses", "regions", "exclude", "targets"),
            ploidy=ploidy(),
            settings=own(JoinSettings),
            formats=formats(tables.SITES, tables.SUPPORT),
        script:
            "../../scripts/join_alleles.py"
