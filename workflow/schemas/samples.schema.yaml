$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  One row of the sample sheet: one library or lane. Several rows may share a `sample`. A relative path is relative
  to the sheet. Case, spaces and punctuation in the header do not matter, `aliases` are other accepted headers, and
  further columns are ignored.
type: object
required: [sample]
oneOf:
  - required: [alignments]
  - required: [fastq_1, fastq_2]
  - required: [digest]
  - required: [divet, fragment_min, fragment_max]
properties:
  sample:
    type: string
    aliases: [sample_name, sample_id, samples, individual, individual_id, iid, name, id]
    description: The sample's name, kept as typed.
  alignments:
    type: string
    aliases: [alignment, bam, cram, bam_file, cram_file, bam_path, cram_path]
    description: BAM or CRAM of paired reads.
  fastq_1:
    type: string
    aliases: [fq_1, r_1, read_1, reads_1, fastq_r1]
    description: FASTQ of the first mates. Lanes take a row each, or are listed with commas.
  fastq_2:
    type: string
    aliases: [fq_2, r_2, read_2, reads_2, fastq_r2]
    description: FASTQ of the second mates, in the same order.
  digest:
    type: string
    aliases: [digests, digest_path, digest_folder]
    description: A sample's folder from `digests/` of an earlier run, in place of its reads.
  divet:
    type: string
    description: Placements of discordant pairs from mrFAST or mrsFAST.
  fragment_min:
    type: integer
    description: Shortest concordant outer fragment length of a DIVET file.
  fragment_max:
    type: integer
    description: Longest concordant outer fragment length of a DIVET file.
  father:
    type: string
    aliases: [father_id, paternal_id, pat, dad]
    description: Another sample's name. Nothing, `0`, `.` or `NA` for none.
  mother:
    type: string
    aliases: [mother_id, maternal_id, mat, mom, mum]
    description: Another sample's name. Nothing, `0`, `.` or `NA` for none.
  sex:
    type: string
    aliases: [gender]
    description: "`male`, `M` or `1`; `female`, `F` or `2`; or nothing. A parent's sex follows from the role."
  family:
    type: string
    aliases: [family_id, fid, kindred_id]
    description: The family's name.
  affected:
    type: string
    aliases: [affected_status, affection]
    description: "`yes` or `no`. Numbers are read as in PED (2 and 1) if the column has a 2, else as 1 and 0."
  population:
    type: string
    aliases: [pop]
    description: The population's name.
  normal:
    type: string
    aliases: [matched_normal, normal_id]
    description: For a tumour, the name of its matched normal sample.
  ploidy:
    type: string
    description: From 1 to 12, or `pool`, in place of the config's.
