/* The kept reads: cut down to what a digest holds, sorted, and written as CRAM. */
#include "kernel.h"

/* A record in a run of bytes. Its data follow it. */
typedef struct {
    bam1_core_t core;
    int64_t data_size;
    uint8_t data[];
} KeptRead;

/* With the padding after which the next one may start. */
static size_t size_of(const KeptRead *read) { return sizeof *read + (read->data_size + 7) / 8 * 8; }

typedef struct {
    int contig;
    int64_t start;
} Place;

static Place on_genome(const Lane *lane, int file_contig, int64_t start) {
    bool known = file_contig >= 0 && start >= 0 && lane->contigs[file_contig] >= 0;
    return known ? (Place){lane->contigs[file_contig], start} : (Place){-1, -1};
}

static void append_name(kstring_t *run, const Read *read, bam1_core_t *core) {
    size_t start = run->l;
    append(run, read->lane->name_prefix, strlen(read->lane->name_prefix));
    append(run, bam_get_qname(read->record), strlen(bam_get_qname(read->record)) + 1);
    core->l_extranul = -(run->l - start) & 3;
    append(run, "\0\0\0", core->l_extranul);
    core->l_qname = run->l - start;
}

/* Past a contig's end a deletion becomes a skip: htslib would write it, but not read it back. */
static void append_cigar(kstring_t *run, const Read *read) {
    const bam1_t *record = read->record;
    bool overhangs = bam_endpos(record) > read->lane->header->target_len[record->core.tid];
    for (uint32_t n = 0; n < record->core.n_cigar; n++) {
        uint32_t step = bam_get_cigar(record)[n];
        if (overhangs && bam_cigar_op(step) == BAM_CDEL) step = bam_cigar_gen(bam_cigar_oplen(step), BAM_CREF_SKIP);
        append(run, &step, sizeof step);
    }
}

static void append_qualities(kstring_t *run, const bam1_t *record, const Rules *rules) {
    int size = record->core.l_qseq;
    if (!size) return;
    append(run, bam_get_qual(record), size);
    uint8_t *qualities = (uint8_t *)run->s + run->l - size;
    int least = has_qualities(record) ? rules->min_base_quality : 0;
    for (int n = 0; n < size; n++) qualities[n] = qualities[n] >= least ? TRUSTED_QUALITY : 0;
}

void keep(Sifted *out, const Read *read, const Rules *rules) {
    const bam1_t *record = read->record;
    Place own = on_genome(read->lane, record->core.tid, record->core.pos);
    Place mate = on_genome(read->lane, record->core.mtid, record->core.mpos);
    KeptRead kept = {.core = record->core};
    kept.core.tid = own.contig;
    kept.core.pos = own.start;
    kept.core.mtid = mate.contig;
    kept.core.mpos = mate.start;
    if (own.contig < 0 || has_flag(record, BAM_FUNMAP) || !record->core.n_cigar) {
        kept.core.flag |= BAM_FUNMAP;
        kept.core.qual = kept.core.n_cigar = 0;
    }

    kstring_t *run = &out->kept;
    size_t start = run->l;
    append(run, &kept, sizeof kept);
    append_name(run, read, &kept.core);
    if (kept.core.n_cigar) append_cigar(run, read);
    append(run, bam_get_seq(record), (record->core.l_qseq + 1) / 2);
    append_qualities(run, record, rules);
    append(run, "RGZ", 3);
    require_memory(kputw(read->library, run) >= 0);
    append(run, "", 1);
    kept.data_size = run->l - start - sizeof kept;
    append(run, "\0\0\0\0\0\0\0", start + size_of(&kept) - run->l);
    memcpy(run->s + start, &kept, sizeof kept);
}

static int by_position_and_name(const void *one, const void *other) {
    const KeptRead *a = *(const KeptRead **)one, *b = *(const KeptRead **)other;
    if (a->core.pos != b->core.pos) return a->core.pos < b->core.pos ? -1 : 1;
    int by_name = strcmp((const char *)a->data, (const char *)b->data);
    return by_name ? by_name : a->core.flag - b->core.flag;
}

void sort_kept(Sifted *out) {
    kstring_t order = KS_INITIALIZE, sorted = KS_INITIALIZE;
    for (size_t at = 0; at < out->kept.l;) {
        const KeptRead *read = (const KeptRead *)(out->kept.s + at);
        append(&order, &read, sizeof read);
        at += size_of(read);
    }
    const KeptRead **reads = (const KeptRead **)order.s;
    size_t count = order.l / sizeof *reads;
    if (count) qsort(reads, count, sizeof *reads, by_position_and_name);
    require_memory(ks_resize(&sorted, out->kept.l + 2) == 0);
    for (size_t n = 0; n < count; n++) append(&sorted, reads[n], size_of(reads[n]));
    ks_free(&order);
    ks_free(&out->kept);
    out->kept = sorted;
}

typedef struct {
    samFile *file;
    sam_hdr_t *header;
    bool failed;
} Writer;

/* Like the next two, it fails with errno set. htslib crashes on closing a CRAM whose write failed, so that is left. */
int writer_close(Writer *writer) {
    if (writer->failed) return 0;
    int status = writer->file ? sam_close(writer->file) : 0;
    sam_hdr_destroy(writer->header);
    free(writer);
    return status;
}

static int set_options(samFile *file, const char **options) {
    hts_opt *parsed = NULL;
    int status = 0;
    while (*options && status == 0) status = hts_opt_add(&parsed, *options++);
    if (status == 0) status = hts_opt_apply(file, parsed);
    hts_opt_free(parsed);
    return status;
}

/* The options, which end with NULL, are set after the header is written: see kept.py. */
Writer *writer_open(const char *path, const char *version, const char *header, const char **options) {
    Writer *writer = calloc(1, sizeof *writer);
    require_memory(writer);
    writer->header = sam_hdr_parse(strlen(header), header);
    writer->file = sam_open(path, "wc");
    bool opened = writer->header && writer->file && hts_set_opt(writer->file, CRAM_OPT_VERSION, version) == 0;
    if (opened && sam_hdr_write(writer->file, writer->header) == 0 && set_options(writer->file, options) == 0)
        return writer;
    writer_close(writer);
    return NULL;
}

int writer_write(Writer *writer, const char *kept, size_t size) {
    for (size_t at = 0; at < size;) {
        KeptRead *read = (KeptRead *)(kept + at);
        bam1_t record = {.core = read->core, .data = read->data, .l_data = read->data_size, .m_data = read->data_size};
        bam_set_mempolicy(&record, BAM_USER_OWNS_STRUCT | BAM_USER_OWNS_DATA);
        writer->failed = sam_write1(writer->file, writer->header, &record) < 0;
        if (writer->failed) return -1;
        at += size_of(read);
    }
    return 0;
}
