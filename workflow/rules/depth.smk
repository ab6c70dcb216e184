# Copy number from each unit's depth.

from varhound.core.tables.depth import COPY_BINS, PANEL, SEGMENTS
from varhound.depth.panel_members import panel_members

PANEL_MEMBERS = [] if CAPTURED else panel_members(COHORT)


if PANEL_MEMBERS:

    rule build_panel:
        """The bias of depth that the cohort's unrelated samples share."""
        input:
            **digest_inputs(PANEL_MEMBERS),
            genome=GENOME,
            code=CODE["build_panel"],
        output:
            **cohort_tables("panel"),
        log:
            LAYOUT.log("build_panel"),
        benchmark:
            LAYOUT.benchmark("build_panel")
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=grows(1000, genome=1000),
            runtime=grows(15, genome=20),
        params:
            formats=formats(PANEL),
        script:
            "../../scripts/build_panel.py"


rule measure_depth:
    """One unit's copy number along the genome, and the segments that it has lost or gained."""
    input:
        unpack(unit_digest),
        panel=LAYOUT.cohort_table("panel") if PANEL_MEMBERS else [],
        genome=GENOME,
        code=CODE["measure_depth"],
    output:
        bins=table("copy_bins"),
        segments=table("segments"),
    log:
        LAYOUT.log("measure_depth", "{unit}"),
    benchmark:
        LAYOUT.benchmark("measure_depth", "{unit}")
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000, genome=700),
        runtime=grows(15, reads=0.05),
    params:
        ploidy=ploidy(),
        sample=depth_traits,
        formats=formats(COPY_BINS, SEGMENTS),
    script:
        "../../scripts/measure_depth.py"
