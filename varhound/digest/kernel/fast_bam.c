/* Read a BAM file's records with libdeflate (SAM specification, 4.1 and 4.2).
 *
 * The htslib in pysam's wheel inflates with zlib, which alone takes twice as long as the rest of the pass.
 */
#include <fcntl.h>
#include <unistd.h>

#include <htslib/bgzf.h>
#include <htslib/hts_endian.h>

#include "kernel.h"

enum { BGZF_HEADER = 18, FIXED_FIELDS = 32, LARGEST_RECORD = 1 << 28 };

struct FastBam {
    int file;
    Deflate deflate;
    void *inflater;
    int64_t address, next_address; /* in the file, of the block that is inflated and of the one after it */
    size_t size, taken;            /* of the inflated bytes */
    uint8_t packed[BGZF_MAX_BLOCK_SIZE], inflated[BGZF_MAX_BLOCK_SIZE];
};

FastBam *fast_bam_open(const char *path, const Deflate *deflate) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0) return NULL;
    FastBam *bam = calloc(1, sizeof *bam);
    require_memory(bam);
    bam->file = file;
    bam->deflate = *deflate;
    bam->inflater = deflate->make();
    require_memory(bam->inflater);
    bam->address = -1;
    return bam;
}

void fast_bam_close(FastBam *bam) {
    close(bam->file);
    bam->deflate.release(bam->inflater);
    free(bam);
}

/* libdeflate verifies the block's checksum. */
static int inflate_block(FastBam *bam, int64_t address) {
    bam->address = -1;
    ssize_t got = pread(bam->file, bam->packed, BGZF_HEADER, address);
    if (got == 0) return END;
    if (got < BGZF_HEADER) return DAMAGED;
    ssize_t rest = le_to_u16(bam->packed + BGZF_HEADER - 2) + 1 - BGZF_HEADER;
    if (rest < 0 || pread(bam->file, bam->packed + BGZF_HEADER, rest, address + BGZF_HEADER) != rest) return DAMAGED;
    size_t size = BGZF_HEADER + rest;
    if (bam->deflate.gunzip(bam->inflater, bam->packed, size, bam->inflated, sizeof bam->inflated, &bam->size))
        return DAMAGED;
    bam->address = address;
    bam->next_address = address + size;
    bam->taken = 0;
    return 0;
}

/* Small scaffolds share a block, which is inflated only once. */
int fast_bam_seek(FastBam *bam, uint64_t virtual_offset) {
    int64_t address = virtual_offset >> 16;
    if (address != bam->address && inflate_block(bam, address) < 0) return DAMAGED;
    bam->taken = virtual_offset & 0xffff;
    return bam->taken <= bam->size ? 0 : DAMAGED;
}

/* Copy the next bytes, which may lie in several blocks. It is the END only if there is not one. */
static int take(FastBam *bam, uint8_t *out, size_t wanted) {
    size_t done = 0;
    while (done < wanted) {
        if (bam->taken == bam->size) {
            int status = inflate_block(bam, bam->next_address);
            if (status < 0) return done ? DAMAGED : status;
        }
        size_t part = bam->size - bam->taken;
        if (part > wanted - done) part = wanted - done;
        memcpy(out + done, bam->inflated + bam->taken, part);
        bam->taken += part;
        done += part;
    }
    return 0;
}

static void parse_fields(const uint8_t *fields, bam1_core_t *core) {
    core->tid = le_to_i32(fields);
    core->pos = le_to_i32(fields + 4);
    core->l_qname = fields[8];
    core->qual = fields[9];
    core->n_cigar = le_to_u16(fields + 12);
    core->flag = le_to_u16(fields + 14);
    core->l_qseq = le_to_i32(fields + 16);
    core->mtid = le_to_i32(fields + 20);
    core->mpos = le_to_i32(fields + 24);
    core->isize = le_to_i32(fields + 28);
}

/* Gives and refuses what htslib's bam_read1 does. In memory, a name ends in NULs up to a multiple of four bytes. */
int fast_bam_next(FastBam *bam, bam1_t *record) {
    uint8_t start[4 + FIXED_FIELDS];
    int status = take(bam, start, sizeof start);
    if (status < 0) return status;
    bam1_core_t *core = &record->core;
    parse_fields(start + 4, core);

    int name_size = core->l_qname;
    int64_t after_name = (int64_t)le_to_i32(start) - FIXED_FIELDS - name_size;
    int64_t before_tags = 4 * (int64_t)core->n_cigar + (core->l_qseq + 1LL) / 2 + core->l_qseq;
    if (!name_size || core->l_qseq < 0 || after_name < before_tags || after_name > LARGEST_RECORD) return DAMAGED;

    size_t room = name_size + 4 + after_name;
    if (room > record->m_data) {
        record->data = realloc(record->data, room);
        require_memory(record->data);
        record->m_data = room;
    }
    if (take(bam, record->data, name_size) < 0) return DAMAGED;
    memset(record->data + name_size, 0, 4);
    name_size += record->data[name_size - 1] != 0;
    core->l_extranul = -name_size & 3;
    core->l_qname = name_size + core->l_extranul;
    record->l_data = core->l_qname + after_name;
    if (take(bam, record->data + core->l_qname, after_name) < 0) return DAMAGED;

    bool described = core->n_cigar && core->l_qseq && !has_flag(record, BAM_FUNMAP);
    return described && bam_cigar2qlen(core->n_cigar, bam_get_cigar(record)) != core->l_qseq ? DAMAGED : 0;
}
