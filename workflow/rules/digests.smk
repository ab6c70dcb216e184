# Per sample: the digest. Nothing after it opens the alignments.


rule digest:
    """One pass over all of a sample's lanes, and the three mapping stages for its odd reads."""
    input:
        **CHRN,
        alignments=lambda wildcards: [LAYOUT.alignments(lane.id) for lane in UNITS[wildcards.unit].lanes],
        genome=GENOME,
        indexes=unit_indexes,
        reads=made_reads,
        code=CODE["digest"],
    output:
        link=LAYOUT.digest_link("{unit}"),
    log:
        LAYOUT.log("digest", "{unit}"),
    benchmark:
        LAYOUT.benchmark("digest", "{unit}")
    wildcard_constraints:
        unit=one_of(unit for unit in UNITS.values() if unit.lanes),
    priority: 5
    group:
        "digest"
    conda:
        unit_environment
    threads: thread_per(4)
    resources:
        mem_mb=grows(2500, genome=4200, thread=150),
        runtime=grows(20, reads=5),
    params:
        sample=lambda wildcards: UNITS[wildcards.unit].sample,
        reads=unit_stamps,
        settings=digest_settings,
    script:
        "../../scripts/digest.py"


rule accept_digest:
    """Check a digest of the sheet against its checksums, the reference and the element library."""
    input:
        **CHRN,
        genome=GENOME,
        code=CODE["accept_digest"],
    output:
        link=LAYOUT.digest_link("{unit}"),
    log:
        LAYOUT.log("accept_digest", "{unit}"),
    wildcard_constraints:
        unit=rows_with("digest"),
    group:
        "digest"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000),
        runtime=grows(15),
    params:
        reads=unit_stamps,
    script:
        "../../scripts/accept_digest.py"


rule digests:
    """Every sample's digest, and nothing more."""
    input:
        [digest_input(unit) for unit in UNITS.values()],


rule one_digest:
    """A digest's own path as a target. Snakemake deletes no output of a rule that runs nothing."""
    input:
        LAYOUT.digest_link("{unit}"),
    output:
        directory(LAYOUT.digest("{unit}")),
    wildcard_constraints:
        unit=one_of(unit for unit in UNITS.values() if unit.lanes),


rule import_divet:
    """Signatures from the original program's placements."""
    input:
        genome=GENOME,
        code=CODE["import_divet"],
    output:
        libraries=table("libraries"),
        signatures=table("signatures"),
        pieces=table("pieces"),
        placements=table("placements"),
    log:
        LAYOUT.log("import_divet", "{unit}"),
    wildcard_constraints:
        unit=rows_with("divet"),
    group:
        "digest"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000, reads=5000),
        runtime=grows(10, reads=10),
    params:
        reads=unit_stamps,
        spans=lambda wildcards: [ROWS[wildcards.unit].fragment_min, ROWS[wildcards.unit].fragment_max],
        formats=formats(tables.LIBRARIES, tables.SIGNATURES, tables.PIECES, tables.PLACEMENTS),
    script:
        "../../scripts/import_divet.py"


rule export_divet:
    """A row's placements in the original program's format."""
    input:
        unpack(row_digest),
        genome=GENOME,
        code=CODE["export_divet"],
    output:
        divet=LAYOUT.divet("{unit}"),
    log:
        LAYOUT.log("export_divet", "{unit}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000, reads=100),
        runtime=grows(10, reads=1),
    params:
        lane=lane_number,
    script:
        "../../scripts/export_divet.py"
