$schema: https://json-schema.org/draft/2020-12/schema
description: A varhound run. A relative path is relative to the file that names it.
type: object
additionalProperties: false
required: [reference, samples]
properties:
  # Files. `format: path` marks a value that is resolved against the config file's folder.
  reference:
    type: string
    format: path
    description: Reference genome as FASTA, plain or compressed.
  samples:
    type: string
    format: path
    description: Sample sheet, or the original VariationHunter's library file.
  elements:
    type: [string, "null"]
    format: path
    default: null
    description: Consensus library (RepBase, Dfam, EMBL or plain FASTA), or `dfam:human`. Without one, families are learnt from the insertions.
  outdir:
    type: string
    format: path
    default: results
    description: Output folder.
  cache:
    type: [string, "null"]
    format: path
    default: null
    description: Folder for indexes and downloads that several runs share. By default they go under `outdir`.
  repeats:
    type: [string, "null"]
    format: path
    default: null
    description: RepeatMasker `.out` or BED of annotated segments. It lists the reference's elements, which are otherwise found with the library, and names the sources of copies.
  regions:
    type: [string, "null"]
    format: path
    default: null
    description: BED of the only regions in which to call.
  targets:
    type: [string, "null"]
    format: path
    default: null
    description: BED of an exome's or panel's baits. Each sample's depth is then compared with the others', exon by exon.
  exclude:
    type: [string, "null"]
    format: path
    default: null
    description: BED of regions in which never to call.
  pedigree:
    type: [string, "null"]
    format: path
    default: null
    description: PED file, instead of the sheet's family columns.
  par:
    type: [string, "null"]
    format: path
    default: null
    description: BED of the pseudoautosomal regions. Known for GRCh37, GRCh38 and T2T-CHM13.
  sites:
    type: [string, "null"]
    format: path
    default: null
    description: VCF of an earlier run or of any caller. Its calls are genotyped in every sample, and nothing is discovered.
  known_sites:
    type: array
    items:
      type: string
      format: path
    default: []
    description: One VCF or a list of them. Their alleles are tested beside those that are discovered.
  genes:
    type: [string, "null"]
    format: path
    default: null
    description: GFF3 or GTF, to name the genes and exons that each call hits.
  frequencies:
    type: object
    propertyNames:
      pattern: ^[A-Za-z0-9_.-]+$
    additionalProperties:
      type: string
      format: path
    default: {}
    description: "Call sets in which to look each call up, by name, as in `{gnomad: gnomad.vcf.gz}`."
  viruses:
    type: [string, "null"]
    format: path
    default: null
    description: FASTA of genomes that may have integrated, to name the insertions that lead into them.

  # Which calls are candidates for a patient's disease.
  max_frequency:
    type: number
    minimum: 0
    maximum: 1
    default: 0.01
    description: The highest frequency of a candidate, in any of `frequencies`.
  gene_panel:
    type: [string, "null"]
    format: path
    default: null
    description: A file of gene names, or a table with a column of them, to which candidates are limited.
  repeat_loci:
    type: [string, "null"]
    format: path
    default: null
    description: A BED file of disease repeats in STRchive's form. Every sample is measured at each.
  small_variants:
    type: [string, "null"]
    format: path
    default: null
    description: The samples' own VCF of SNVs and indels, for a second hit in a gene.

  # What to call, and how.
  types:
    type: array
    minItems: 1
    items:
      enum: [MEI, DEL, INS, INV, DUP, COPY, BND]
    default: [MEI, DEL, INS, INV, DUP, COPY, BND]
    description: The variant types to report.
  method:
    enum: [mpsv, mpsv-weighted, probabilistic, mpsv-cr, ssc, ssc-flow, ssc-f2, ssc-w, ssc-w-cr]
    default: ssc-w-cr
    description: How variants are selected from the clusters.
  evidence:
    enum: [all, pairs]
    default: all
    description: Use `pairs` for the papers' read-pair method alone, with no split reads, depth or likelihoods.
  mapper:
    enum: [auto, mappy, bowtie]
    default: auto
    description: The all-hits mapper. `auto` takes bowtie for short reads and mappy otherwise.
  mismatches:
    type: integer
    minimum: 0
    maximum: 3
    default: 2
    description: Mismatches that bowtie allows in a read (the papers' ω).
  ploidy:
    enum: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, pool]
    default: 2
    description: Copies of each autosome, or `pool` for the mixed DNA of many individuals. The sheet's column overrides it.
  circular:
    type: [array, "null"]
    items:
      type: string
    default: null
    description: Names of the contigs that are circular, such as a bacterium's chromosome and plasmids. The list replaces the default, which is the mitochondrion.
  sex_chromosomes:
    type: [array, "null"]
    minItems: 1
    maxItems: 2
    items:
      type: string
    default: null
    description: Names of X and, if there is one, Y. By default `chrX` and `chrY`, or `X` and `Y`.
  families:
    type: object
    additionalProperties:
      type: string
    default: {}
    description: The family of each named consensus, in place of the one that varhound would give it.
  parts:
    type: [integer, "null"]
    minimum: 1
    maximum: 10000
    default: null
    description: Jobs for each of the cohort's steps. By default it follows the size of all reads. Calls do not depend on it.
  dfam_url:
    type: string
    default: https://dfam.org/api
    description: The Dfam service, or a mirror of it.

  # Reads.
  short_read:
    type: integer
    minimum: 0
    default: 60
    description: Reads shorter than this go to bowtie under `mapper` `auto`.
  span_deviations:
    type: number
    exclusiveMinimum: 0
    default: 4
    description: A pair is concordant within this many standard deviations of its library's main peak, and at any other span that the library has all along the genome.
  min_base_quality:
    type: integer
    minimum: 0
    default: 13
    description: Bases below this quality are not trusted.
  min_clip:
    type: integer
    minimum: 1
    default: 6
    description: Shortest clip that may join others at its breakend.
  min_piece:
    type: integer
    minimum: 12
    default: 18
    description: Shortest clip, or consensus of clips, that is mapped. One under 30 bp is sure to be found only near its breakend, or near its neighbours' discordant mates.
  max_odd_reads:
    type: integer
    minimum: 10
    default: 1000
    description: Discordant and clipped reads kept per kilobase of a library. Deeper pile-ups are thinned, and named in the outputs.

  # Placements.
  unique_mapq:
    type: integer
    minimum: 0
    default: 30
    description: A read with at least this mapping quality is not searched for other placements.
  score_margin:
    type: integer
    minimum: 0
    default: 10
    description: Hits are kept within this score of a read's best. A mismatch costs 5.
  element_identity:
    type: number
    minimum: 0.5
    maximum: 1
    default: 0.86
    description: Least identity of a hit on a consensus.
  max_hits:
    type: integer
    minimum: 1
    default: 12
    description: Reference hits kept per read. Reads that have more are counted in the report.
  max_placements:
    type: integer
    minimum: 1
    default: 100
    description: Placements kept per pair, best first. Pairs that have more are counted in the report.

  # Clusters and selection.
  min_support:
    type: [integer, "null"]
    minimum: 1
    default: null
    description: Fragments of one sample that must agree. By default it follows the sample's coverage and the method.
  slack:
    type: integer
    minimum: 0
    default: 15
    description: Bases by which a read may overrun its breakpoint, as it does in microhomology.
  max_tsd:
    type: integer
    minimum: 0
    default: 50
    description: Longest overlap of an insertion's two junctions.
  min_length:
    type: integer
    minimum: 20
    default: 50
    description: Shortest variant.
  max_length:
    type: [integer, "null"]
    minimum: 1000
    default: null
    description: Longest deletion, duplication or copy. A longer junction is a breakend. By default only copies have a limit, of 500 kb.
  max_inversion:
    type: [integer, "null"]
    minimum: 1000
    default: null
    description: Longest inversion. A longer junction is a breakend. By default there is no limit.
  merge_distance:
    type: integer
    minimum: 0
    default: 200
    description: Calls of one type within this distance are one call, unless split reads tell them apart.

  # Genotypes and filters.
  read_error:
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 0.5
    default: 0.01
    description: Chance that a fragment shows an allele that its sample lacks.
  de_novo_prior:
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 0.5
    default: 0.00002
    description: Prior chance that a variant seen in the cohort arose anew in a given child. The default is about 0.16 among a family's 8,000.
  depth_length:
    type: integer
    minimum: 100
    default: 1000
    description: Deletions and duplications from this length on must show in depth.
  min_quality:
    type: number
    minimum: 0
    default: 20
    description: Least QUAL of a PASS call.
  min_genotype_quality:
    type: integer
    minimum: 0
    default: 10
    description: A genotype with a lower GQ has `LowGQ` in FT.
  min_origin_quality:
    type: integer
    minimum: 0
    default: 10
    description: Least DQ or SQ for the `DENOVO` and `SOMATIC` flags.
