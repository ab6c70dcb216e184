/* One BAM or CRAM file. Its header's text is never parsed, since that may be untidy. */
#include <htslib/khash_str2int.h>

#include "kernel.h"

enum { ALL_BUT_TAGS = SAM_QNAME | SAM_FLAG | SAM_RNAME | SAM_POS | SAM_MAPQ | SAM_CIGAR | SAM_RNEXT | SAM_PNEXT |
                      SAM_TLEN | SAM_SEQ | SAM_QUAL };

static char letter_pairs[256][2]; /* the two bases that a byte of a record holds */

void lane_close(Lane *lane) {
    if (lane->fast) fast_bam_close(lane->fast);
    hts_itr_destroy(lane->iterator);
    hts_idx_destroy(lane->index);
    sam_hdr_destroy(lane->header);
    if (lane->file) sam_close(lane->file);
    khash_str2int_destroy_free(lane->library_of_group);
    free(lane);
}

/* NULL if the file cannot be read. `deflate` may be NULL. The caller keeps `contigs` and `name_prefix` alive. */
Lane *lane_open(const char *path, const char *index, const char *reference, const Deflate *deflate,
                const int *contigs, const char *name_prefix, int default_library) {
    for (int byte = 0; byte < 256; byte++) {
        letter_pairs[byte][0] = seq_nt16_str[byte >> 4];
        letter_pairs[byte][1] = seq_nt16_str[byte & 15];
    }
    Lane *lane = calloc(1, sizeof *lane);
    require_memory(lane);
    *lane = (Lane){.contigs = contigs, .name_prefix = name_prefix, .default_library = default_library};
    lane->file = sam_open(path, "r");
    if (lane->file && hts_get_format(lane->file)->format == cram) {
        hts_set_opt(lane->file, CRAM_OPT_REFERENCE, reference);
        hts_set_opt(lane->file, CRAM_OPT_DECODE_MD, 0);
        hts_set_opt(lane->file, CRAM_OPT_REQUIRED_FIELDS, ALL_BUT_TAGS);
    }
    if (lane->file) lane->header = sam_hdr_read(lane->file);
    if (lane->header) lane->index = sam_index_load3(lane->file, path, index, HTS_IDX_SILENT_FAIL);
    if (!lane->index) {
        lane_close(lane);
        return NULL;
    }
    if (deflate && hts_get_format(lane->file)->format == bam && !ed_is_big()) lane->fast = fast_bam_open(path, deflate);
    return lane;
}

/* Only for groups that are not of the default library. Tags are read only if there are such. */
void lane_add_group(Lane *lane, const char *group, int library) {
    if (!lane->library_of_group) {
        lane->library_of_group = khash_str2int_init();
        hts_set_opt(lane->file, CRAM_OPT_REQUIRED_FIELDS, ALL_BUT_TAGS | SAM_AUX | SAM_RGAUX);
    }
    char *copy = strdup(group);
    require_memory(copy && khash_str2int_set(lane->library_of_group, copy, library) >= 0);
}

int library_of(const Lane *lane, const bam1_t *record) {
    int library = lane->default_library;
    if (!lane->library_of_group) return library;
    const uint8_t *tag = bam_aux_get(record, "RG");
    char spelled[24] = "";
    if (tag && *tag == 'A') spelled[0] = bam_aux2A(tag);
    if (tag && strchr("cCsSiI", *tag)) snprintf(spelled, sizeof spelled, "%lld", (long long)bam_aux2i(tag));
    khash_str2int_get(lane->library_of_group, tag && *tag == 'Z' ? bam_aux2Z(tag) : spelled, &library);
    return library;
}

static bool reads_fast(const Lane *lane) { return lane->fast && !lane->iterator->read_rest; }

/* Go to the first read of a region, or to one somewhat before it. HTS_IDX_NOCOOR is the region of the unplaced. */
int lane_seek(Lane *lane, int file_contig, int start, int end) {
    hts_itr_destroy(lane->iterator);
    lane->iterator = sam_itr_queryi(lane->index, file_contig, start, end);
    /* A file with no reads at all has no place where the unplaced ones would start. */
    if (!lane->iterator) return file_contig == HTS_IDX_NOCOOR && !hts_idx_get_n_no_coor(lane->index) ? END : DAMAGED;
    if (lane->iterator->finished) return END;
    if (!reads_fast(lane)) return 0;
    return lane->iterator->n_off ? fast_bam_seek(lane->fast, lane->iterator->off[0].u) : END;
}

/* The next record. It may lie past the region. */
int lane_next(Lane *lane, bam1_t *record) {
    int status;
    if (reads_fast(lane)) status = fast_bam_next(lane->fast, record);
    else status = sam_itr_next(lane->file, lane->iterator, record);
    if (status < 0) return status == END ? END : DAMAGED;
    int contigs = lane->header->n_targets;
    return record->core.tid < contigs && record->core.mtid < contigs ? 0 : DAMAGED;
}

/* The record's bases in upper case, written into `room`. */
char *letters_of(const bam1_t *record, kstring_t *room) {
    int size = record->core.l_qseq;
    require_memory(ks_resize(room, size + 2) == 0);
    const uint8_t *packed = bam_get_seq(record);
    char *letters = room->s;
    for (int pair = 0; 2 * pair < size; pair++) memcpy(letters + 2 * pair, letter_pairs[packed[pair]], 2);
    return letters;
}

int leading_clip(const bam1_t *record) {
    const uint32_t *cigar = bam_get_cigar(record);
    int clipped = 0;
    for (uint32_t n = 0; n < record->core.n_cigar; n++) {
        if (bam_cigar_op(cigar[n]) == BAM_CSOFT_CLIP) clipped += bam_cigar_oplen(cigar[n]);
        else if (bam_cigar_op(cigar[n]) != BAM_CHARD_CLIP) break;
    }
    return clipped;
}
