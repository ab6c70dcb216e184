/* The pass over the reads, on htslib. plain.py is its twin and explains the rules; compiled.py calls it.
 *
 * Names in capitals that are defined nowhere here are thresholds, which come from Python with the command to compile.
 */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <htslib/kstring.h>
#include <htslib/sam.h>

enum { END = -1, DAMAGED = -2 }; /* in place of a read */

/* The structures down to Sifted have twins in compiled.py. */

typedef struct {
    int min_span, max_span, outward;
} Library;

typedef struct {
    const Library *libraries;
    int min_base_quality, min_clip, half_read;
    double min_gap;
    int64_t most_bases;
} Rules;

typedef struct {
    int contig, start, end, primary, alternate;
    const char *reference; /* the bases from reference_start to reference_end */
    int64_t reference_start, reference_end;
    const int64_t *hash_limits; /* by window, or NULL */
    int64_t *middles, *bases;   /* counted here, by bin and by window */
    int64_t reach;              /* set here: if it is past reference_end, sift again with more of the reference */
} Block;

/* Growing runs of bytes. */
typedef struct {
    kstring_t fragments; /* of Fragment */
    kstring_t odd;       /* of OddRead */
    kstring_t odd_text;  /* each odd read's name and bases, with a NUL after either */
    kstring_t kept;      /* of KeptRead */
} Sifted;

/* The columns of FRAGMENTS. */
typedef struct {
    int32_t contig, start, span, left_length, right_length, library, outward, left_sure, right_sure;
} Fragment;

/* The position of the record, and then the numbers of READS from `mate` on. */
typedef struct {
    int32_t position, mate, library, contig, start, end, reverse, discordant;
    int32_t mapq, left_clip, right_clip, edits, mate_start;
} OddRead;

/* libdeflate's functions. */
typedef struct {
    void *(*make)(void);
    int (*gunzip)(void *inflater, const void *in, size_t in_size, void *out, size_t room, size_t *out_size);
    void (*release)(void *inflater);
} Deflate;

typedef struct FastBam FastBam;

typedef struct {
    samFile *file;
    sam_hdr_t *header;
    hts_idx_t *index;
    hts_itr_t *iterator;
    FastBam *fast;      /* or NULL, and then htslib reads */
    const int *contigs; /* the genome's number for each of the file's contigs, or -1 */
    const char *name_prefix;
    void *library_of_group; /* or NULL, if all reads are of one library */
    int default_library;
} Lane;

/* A record, and what was found out about it. */
typedef struct {
    bam1_t *record;
    const Lane *lane;
    int library;
    uint32_t name_hash;
} Read;

static inline void require_memory(bool given) {
    if (!given) {
        fputs("varhound: out of memory\n", stderr);
        _Exit(EXIT_FAILURE);
    }
}

static inline void append(kstring_t *run, const void *bytes, size_t size) {
    require_memory(kputsn(bytes, size, run) >= 0);
}

static inline bool has_flag(const bam1_t *record, int flags) { return record->core.flag & flags; }
static inline bool is_aligned(int operation) { return bam_cigar_type(operation) == 3; }
static inline bool is_gap(int operation) {
    return operation == BAM_CINS || operation == BAM_CDEL || operation == BAM_CREF_SKIP;
}
static inline bool is_base(char letter) { return letter == 'A' || letter == 'C' || letter == 'G' || letter == 'T'; }
static inline bool has_qualities(const bam1_t *record) { return bam_get_qual(record)[0] != 0xff; }
static inline const char *reference_at(const Block *block, int64_t position) {
    return block->reference + (position - block->reference_start);
}

/* fast_bam.c */
FastBam *fast_bam_open(const char *path, const Deflate *deflate);
int fast_bam_seek(FastBam *bam, uint64_t virtual_offset);
int fast_bam_next(FastBam *bam, bam1_t *record);
void fast_bam_close(FastBam *bam);

/* lane.c */
int lane_seek(Lane *lane, int file_contig, int start, int end);
int lane_next(Lane *lane, bam1_t *record);
int library_of(const Lane *lane, const bam1_t *record);
char *letters_of(const bam1_t *record, kstring_t *room);
int leading_clip(const bam1_t *record);

/* odd.c */
void add_if_odd(Sifted *out, const Read *read, const char *letters, const Block *block, const Rules *rules,
                bool discordant, bool read_through);

/* kept.c */
void keep(Sifted *out, const Read *read, const Rules *rules);
void sort_kept(Sifted *out);
