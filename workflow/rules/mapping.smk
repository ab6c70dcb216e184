# Per unit: the 2010 paper's three mapping stages, and the signatures of the placements that they find.


rule screen:
    """Stage 1: which ends hit chrN."""
    input:
        **CHRN,
        reads=table("odd_reads"),
        code=CODE["screen"],
    output:
        element_hits=temp(table("odd_element_hits")),
    log:
        LAYOUT.log("screen", "{unit}"),
    benchmark:
        LAYOUT.benchmark("screen", "{unit}")
    priority: 3
    group:
        "screen"
    conda:
        unit_environment
    threads: thread_per(4)
    resources:
        mem_mb=grows(1000, reads=200),
        runtime=grows(10, reads=2),
    params:
        settings=mapping_settings,
        formats=formats(tables.HITS),
    script:
        "../../scripts/screen.py"


rule drop_concordant:
    """Stage 2: drop the fragments that have any concordant placement."""
    input:
        reads=table("odd_reads"),
        element_hits=table("odd_element_hits"),
        libraries=table("libraries"),
        genome=GENOME,
        indexes=unit_indexes,
        code=CODE["drop_concordant"],
    output:
        reads=temp(table("reads")),
        element_hits=temp(table("element_hits")),
        clips=temp(table("clips")),
        clipped=temp(table("clipped")),
        local_hits=temp(table("local_hits")),
    log:
        LAYOUT.log("drop_concordant", "{unit}"),
    benchmark:
        LAYOUT.benchmark("drop_concordant", "{unit}")
    priority: 2
    group:
        "screen"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000, genome=3500, reads=250),
        runtime=grows(10, reads=4),
    params:
        settings=own(MappingSettings),
        formats=formats(tables.READS, tables.HITS, tables.CLIPS, tables.CLIPPED),
    script:
        "../../scripts/drop_concordant.py"


rule place:
    """Stage 3: all hits of the remaining reads and clips, on the genome and on chrN."""
    input:
        **CHRN,
        reads=table("reads"),
        element_hits=table("element_hits"),
        clips=table("clips"),
        local_hits=table("local_hits"),
        genome=GENOME,
        indexes=unit_indexes,
        code=CODE["place"],
    output:
        read_hits=temp(table("read_hits")),
        clip_hits=temp(table("clip_hits")),
        clip_element_hits=temp(table("clip_element_hits")),
    log:
        LAYOUT.log("place", "{unit}"),
    benchmark:
        LAYOUT.benchmark("place", "{unit}")
    priority: 1
    conda:
        unit_environment
    threads: thread_per(4)
    resources:
        mem_mb=grows(1000, genome=3500, reads=220),
        runtime=grows(15, reads=3),
    params:
        settings=mapping_settings,
        formats=formats(tables.HITS),
    script:
        "../../scripts/place.py"


rule build_signatures:
    """One row for each placement of each fragment."""
    input:
        reads=table("reads"),
        read_hits=table("read_hits"),
        element_hits=table("element_hits"),
        clips=table("clips"),
        clipped=table("clipped"),
        clip_hits=table("clip_hits"),
        clip_element_hits=table("clip_element_hits"),
        libraries=table("libraries"),
        code=CODE["build_signatures"],
    output:
        signatures=table("signatures"),
        pieces=table("pieces"),
        placements=table("placements"),
    log:
        LAYOUT.log("build_signatures", "{unit}"),
    benchmark:
        LAYOUT.benchmark("build_signatures", "{unit}")
    wildcard_constraints:
        unit=units_with("alignments", "fastq"),
    group:
        "signatures"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000, reads=300),
        runtime=grows(10, reads=1),
    params:
        settings=own(MappingSettings),
        formats=formats(tables.SIGNATURES, tables.PIECES, tables.PLACEMENTS),
    script:
        "../../scripts/build_signatures.py"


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
        unit=units_with("divet"),
    group:
        "signatures"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=grows(1000, reads=5000),
        runtime=grows(10, reads=10),
    params:
        reads=unit_stamps,
        spans=lambda wildcards: [UNITS[wildcards.unit].fragment_min, UNITS[wildcards.unit].fragment_max],
        formats=formats(tables.LIBRARIES, tables.SIGNATURES, tables.PIECES, tables.PLACEMENTS),
    script:
        "../../scripts/import_divet.py"


rule export_divet:
    """A unit's placements in the original program's format."""
    input:
        placements=table("placements"),
        libraries=table("libraries"),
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
    script:
        "../../scripts/export_divet.py"
