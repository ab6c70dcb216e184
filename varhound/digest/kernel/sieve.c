/* Tell a block's ordinary fragments from the reads that are kept. The twin of BlockSieve in plain.py. */
#include <htslib/khash.h>
#include <htslib/ksort.h>

#include "kernel.h"

enum { IGNORED = BAM_FSECONDARY | BAM_FSUPPLEMENTARY | BAM_FDUP | BAM_FQCFAIL };
enum { STRANDS = BAM_FREVERSE | BAM_FMREVERSE | BAM_FUNMAP | BAM_FMUNMAP };
enum { UNPLACED_AT_ONCE = 1 << 22 }; /* bytes */

/* A waiting read is known by its name, both starts and which mate it is. */
typedef struct {
    Read read;
    int32_t start, mate_start;
    bool second;
} Waiting;

static bool same_names(const Read *a, const Read *b) {
    bool same_prefix = a->lane == b->lane || !strcmp(a->lane->name_prefix, b->lane->name_prefix);
    return same_prefix && !strcmp(bam_get_qname(a->record), bam_get_qname(b->record));
}

#define hash_waiting(a) ((a).read.name_hash + (a).start)
#define same_waiting(a, b)                                                                                             \
    ((a).start == (b).start && (a).mate_start == (b).mate_start && (a).second == (b).second &&                         \
     same_names(&(a).read, &(b).read))
KHASH_INIT(waiting, Waiting, char, 0, hash_waiting, same_waiting)

typedef struct {
    Sifted out; /* first, so that Python can read it */
    Rules rules;
    khash_t(waiting) *waiting;
    kstring_t spare_records; /* of bam1_t *, to be used again */
    kstring_t letters;
    bool too_deep;
} Sieve;

static bam1_t *fresh_record(Sieve *sieve) {
    kstring_t *spare = &sieve->spare_records;
    if (!spare->l) {
        bam1_t *record = bam_init1();
        require_memory(record);
        return record;
    }
    spare->l -= sizeof(bam1_t *);
    return *(bam1_t **)(spare->s + spare->l);
}

static void give_back(Sieve *sieve, bam1_t *record) { append(&sieve->spare_records, &record, sizeof record); }

static uint32_t name_hash(const char *name) {
    uint32_t value = 0x811C9DC5;
    for (const uint8_t *letter = (const uint8_t *)name; *letter; letter++)
        if (*letter < 128) value = (value ^ *letter) * 0x01000193;
    value = (value ^ value >> 16) * 0x85EBCA6B;
    return value ^ value >> 13;
}

/* As in scan/statistics.py: positive for a pair that faces inward, negative for one that faces outward. */
static int64_t inward_span(const bam1_t *record) {
    const bam1_core_t *core = &record->core;
    int strands = core->flag & STRANDS;
    int64_t span = strands == BAM_FMREVERSE ? core->isize : strands == BAM_FREVERSE ? -core->isize : 0;
    if (span >= 0) return span;
    const uint32_t *cigar = bam_get_cigar(record);
    int64_t length = bam_cigar2qlen(core->n_cigar, cigar);
    for (uint32_t n = 0; n < core->n_cigar; n++)
        if (bam_cigar_op(cigar[n]) == BAM_CHARD_CLIP) length += bam_cigar_oplen(cigar[n]);
    return -(llabs(core->mpos - core->pos) + length);
}

static bool fits_library(int64_t span, const Library *library) {
    if (library->outward)
        return (library->min_span <= -span && -span <= library->max_span) || (0 < span && span <= UNJUMPED_SPAN);
    return 0 < span && library->min_span <= span && span <= library->max_span;
}

static bool is_ungapped(const bam1_t *record) {
    bool aligned = false;
    for (uint32_t n = 0; n < record->core.n_cigar; n++) {
        int operation = bam_cigar_op(bam_get_cigar(record)[n]);
        if (is_gap(operation)) return false;
        aligned |= is_aligned(operation);
    }
    return aligned;
}

static int trailing_clip(const bam1_t *record) {
    const uint32_t *cigar = bam_get_cigar(record);
    int clipped = 0;
    for (int n = record->core.n_cigar - 1; n > 0; n--) {
        if (bam_cigar_op(cigar[n]) == BAM_CSOFT_CLIP) clipped += bam_cigar_oplen(cigar[n]);
        else if (bam_cigar_op(cigar[n]) != BAM_CHARD_CLIP) break;
    }
    return clipped;
}

static bool is_clean(const bam1_t *record, const char *letters, const Block *block, const Rules *rules) {
    if (has_flag(record, BAM_FUNMAP) || !is_ungapped(record)) return false;
    int size = record->core.l_qseq;
    if (!size) return true;
    int first = leading_clip(record), last = size - trailing_clip(record);
    const char *reference = reference_at(block, record->core.pos);
    const uint8_t *qualities = bam_get_qual(record);
    int least = has_qualities(record) ? rules->min_base_quality : 0;
    int differences = 0;
    for (int at = 0; at < size && differences < TELLING_DIFFERENCES; at++) {
        if (at >= first) { /* pass over what matches, eight bases at a time while that goes */
            while (at + 8 <= last && !memcmp(letters + at, reference + at - first, 8)) at += 8;
            while (at < last && letters[at] == reference[at - first]) at++;
        }
        differences += at < size && qualities[at] >= least && is_base(letters[at]);
    }
    return differences < TELLING_DIFFERENCES;
}

static int32_t aligned_length(const bam1_t *record) { return bam_endpos(record) - record->core.pos; }

/* `right` is NULL for a read that has no mate. */
static void add_fragment(Sieve *sieve, const Block *block, const Read *left, const Read *right) {
    int32_t start = left->record->core.pos, length = aligned_length(left->record);
    Fragment row = {.contig = block->contig, .start = start, .span = length, .left_length = length,
                    .library = left->library, .left_sure = left->record->core.qual >= SURE_MAPQ};
    if (right) {
        int32_t apart = right->record->core.pos - start;
        row.right_length = aligned_length(right->record);
        row.span = apart + row.right_length;
        row.outward = has_flag(left->record, BAM_FREVERSE) && apart >= length;
        row.right_sure = right->record->core.qual >= SURE_MAPQ;
    }
    append(&sieve->out.fragments, &row, sizeof row);
}

/* Mates go by their starts; then the forward one is left, and then the first one. */
static int64_t rank(const Read *read) {
    return 4 * read->record->core.pos + 2 * has_flag(read->record, BAM_FREVERSE) + has_flag(read->record, BAM_FREAD2);
}

/* Returns whether the read waits, and so holds on to its record. */
static bool meet_mate(Sieve *sieve, const Block *block, const Read *read) {
    const bam1_core_t *core = &read->record->core;
    bool second = has_flag(read->record, BAM_FREAD2);
    khint_t slot = kh_get(waiting, sieve->waiting, ((Waiting){*read, core->mpos, core->pos, !second}));
    if (slot != kh_end(sieve->waiting)) {
        Read mate = kh_key(sieve->waiting, slot).read;
        kh_del(waiting, sieve->waiting, slot);
        if (rank(&mate) < rank(read)) add_fragment(sieve, block, &mate, read);
        else add_fragment(sieve, block, read, &mate);
        give_back(sieve, mate.record);
        return false;
    }
    int added;
    kh_put(waiting, sieve->waiting, ((Waiting){*read, core->pos, core->mpos, second}), &added);
    require_memory(added >= 0);
    if (!added) keep(&sieve->out, read, &sieve->rules);
    return added;
}

/* Count the read, and say whether it outlasts the thinning. */
static bool count(Sieve *sieve, Block *block, const Read *read, int64_t fragment_start) {
    int64_t middle = read->record->core.pos + sieve->rules.half_read;
    if (middle >= block->end) middle = block->end - 1;
    block->middles[(middle - block->start) / DEPTH_BIN]++;
    int window = (fragment_start - block->start) / PILE_WINDOW;
    block->bases[window] += read->record->core.l_qseq;
    if (block->hash_limits) return read->name_hash < block->hash_limits[window];
    sieve->too_deep |= block->bases[window] > sieve->rules.most_bases;
    return !sieve->too_deep;
}

/* Whether the block holds all of the reference that the read could be compared with. */
static bool is_within_reach(Block *block, const bam1_t *record) {
    int64_t end = record->core.pos + bam_cigar2rlen(record->core.n_cigar, bam_get_cigar(record));
    int64_t reach = end + record->core.l_qseq + LOOKBACK;
    if (reach > block->reach) block->reach = reach;
    return reach <= block->reference_end;
}

/* Put the reference's base for each `=`, in the record and in its letters. The twin of spell_out in scan/record.py. */
static void spell_out(bam1_t *record, char *letters, const Block *block) {
    int size = record->core.l_qseq, here = 0;
    if (!memchr(letters, '=', size)) return;
    const char *reference = reference_at(block, record->core.pos);
    const uint32_t *cigar = bam_get_cigar(record);
    for (uint32_t n = 0; n < record->core.n_cigar; n++) {
        int operation = bam_cigar_op(cigar[n]), length = bam_cigar_oplen(cigar[n]);
        for (int done = 0; is_aligned(operation) && done < length && here + done < size; done++) {
            if (letters[here + done] != '=') continue;
            letters[here + done] = reference[done];
            bam_set_seqi(bam_get_seq(record), here + done, seq_nt16_table[(int)reference[done]]);
        }
        if (bam_cigar_type(operation) & 1) here += length;
        if (bam_cigar_type(operation) & 2) reference += length;
    }
}

/* Returns whether the read waits. */
static bool add(Sieve *sieve, Block *block, const Lane *lane, bam1_t *record) {
    const bam1_core_t *core = &record->core;
    const Rules *rules = &sieve->rules;
    Read read = {record, lane, library_of(lane, record), name_hash(bam_get_qname(record))};
    bool paired = has_flag(record, BAM_FPAIRED);
    bool mate_here = paired && core->mtid == core->tid && block->start <= core->mpos && core->mpos < block->end;
    int64_t fragment_start = mate_here && core->mpos < core->pos ? core->mpos : core->pos;
    if (!count(sieve, block, &read, fragment_start) || !is_within_reach(block, record)) return false;

    int64_t span = inward_span(record);
    bool overlapping = span && llabs(core->pos - core->mpos) < core->l_qseq;
    bool concordant = overlapping || fits_library(span, &rules->libraries[read.library]);
    bool discordant = paired && (block->alternate || !concordant);
    bool read_through = overlapping && llabs(core->isize) < core->l_qseq;
    char *letters = letters_of(record, &sieve->letters);
    spell_out(record, letters, block);
    add_if_odd(&sieve->out, &read, letters, block, rules, discordant, read_through);

    if (!block->primary || discordant || (paired && !mate_here) || !is_clean(record, letters, block, rules))
        keep(&sieve->out, &read, rules);
    else if (paired)
        return meet_mate(sieve, block, &read);
    else
        add_fragment(sieve, block, &read, NULL);
    return false;
}

static bool comes_before(const Fragment *a, const Fragment *b) {
    if (a->start != b->start) return a->start < b->start;
    const int32_t *ours = (const int32_t *)a, *theirs = (const int32_t *)b;
    for (size_t column = 0; column < sizeof *a / sizeof *ours; column++)
        if (ours[column] != theirs[column]) return ours[column] < theirs[column];
    return false;
}

#define fragment_order(a, b) comes_before(&(a), &(b))
KSORT_INIT_STATIC(fragments, Fragment, fragment_order)

/* What Python calls: for each block, sieve_clear, sieve_add_lane for each lane, and sieve_finish. */

Sieve *sieve_open(const Rules *rules) {
    Sieve *sieve = calloc(1, sizeof *sieve);
    require_memory(sieve);
    sieve->rules = *rules;
    return sieve;
}

void sieve_clear(Sieve *sieve) {
    Sifted *out = &sieve->out;
    out->fragments.l = out->odd.l = out->odd_text.l = out->kept.l = 0;
    sieve->too_deep = false;
}

int sieve_add_lane(Sieve *sieve, Block *block, Lane *lane, int file_contig) {
    if (!sieve->waiting) sieve->waiting = kh_init(waiting);
    require_memory(sieve->waiting);
    bam1_t *record = fresh_record(sieve);
    int status = lane_seek(lane, file_contig, block->start, block->end);
    while (status == 0 && (status = lane_next(lane, record)) == 0) {
        if (record->core.tid != file_contig || record->core.pos >= block->end) break;
        if (record->core.pos < block->start || has_flag(record, IGNORED)) continue;
        if (add(sieve, block, lane, record)) record = fresh_record(sieve);
    }
    give_back(sieve, record);
    return status == DAMAGED ? DAMAGED : 0;
}

void sieve_finish(Sieve *sieve) {
    khash_t(waiting) *waiting = sieve->waiting;
    for (khint_t slot = 0; waiting && slot < kh_end(waiting); slot++) {
        if (!kh_exist(waiting, slot)) continue;
        keep(&sieve->out, &kh_key(waiting, slot).read, &sieve->rules);
        give_back(sieve, kh_key(waiting, slot).read.record);
    }
    kh_destroy(waiting, waiting);
    sieve->waiting = NULL;
    sort_kept(&sieve->out);
    kstring_t *fragments = &sieve->out.fragments;
    ks_introsort(fragments, fragments->l / sizeof(Fragment), (Fragment *)fragments->s);
}

/* Keep the next of a lane's unplaced reads. Returns 0 while there may be more. */
int sieve_unplaced(Sieve *sieve, Lane *lane, int from_start) {
    sieve_clear(sieve);
    bam1_t *record = fresh_record(sieve);
    int status = from_start ? lane_seek(lane, HTS_IDX_NOCOOR, 0, 0) : 0;
    while (status == 0 && sieve->out.kept.l < UNPLACED_AT_ONCE && (status = lane_next(lane, record)) == 0) {
        Read read = {record, lane, library_of(lane, record), 0};
        if (record->core.tid < 0 && !has_flag(record, IGNORED)) keep(&sieve->out, &read, &sieve->rules);
    }
    give_back(sieve, record);
    return status;
}

/* Before the lanes are closed, since waiting reads point to them. */
void sieve_close(Sieve *sieve) {
    sieve_finish(sieve);
    while (sieve->spare_records.l) bam_destroy1(fresh_record(sieve));
    ks_free(&sieve->spare_records);
    ks_free(&sieve->letters);
    ks_free(&sieve->out.fragments);
    ks_free(&sieve->out.odd);
    ks_free(&sieve->out.odd_text);
    ks_free(&sieve->out.kept);
    free(sieve);
}
