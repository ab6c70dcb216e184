/* A discordant or clipped read as a row of READS. The twin of scan/record.py and scan/tails.py. */
#include "kernel.h"

enum { LOWER_CASE = 0x20 };

/* A read's aligned part: from `start` to `end` on the reference, and from `first` to `last` on the read. */
typedef struct {
    int64_t start, end;
    int first, last;
} Body;

/* Letters read in either direction, so that one function serves both ends of a read. */
typedef struct {
    const char *first;
    int size, step;
} Letters;

static Letters forward(const char *text, int start, int end) { return (Letters){text + start, end - start, 1}; }
static Letters backward(const char *text, int start, int end) { return (Letters){text + end - 1, end - start, -1}; }
static char letter(Letters letters, int at) { return letters.first[at * letters.step]; }

static bool same(Letters one, int one_start, Letters other, int other_start, int size) {
    for (int n = 0; n < size; n++)
        if (letter(one, one_start + n) != letter(other, other_start + n)) return false;
    return true;
}

static bool is_placed(const bam1_t *record) {
    if (has_flag(record, BAM_FUNMAP)) return false;
    for (uint32_t n = 0; n < record->core.n_cigar; n++)
        if (is_aligned(bam_cigar_op(bam_get_cigar(record)[n]))) return true;
    return false;
}

/* The longest stretch with no long gap. */
static Body longest_body(const bam1_t *record, const Rules *rules) {
    int clipped = leading_clip(record);
    Body here = {record->core.pos, record->core.pos, clipped, clipped};
    Body best = here;
    const uint32_t *cigar = bam_get_cigar(record);
    for (uint32_t n = 0; n < record->core.n_cigar; n++) {
        int operation = bam_cigar_op(cigar[n]), length = bam_cigar_oplen(cigar[n]);
        if (is_aligned(operation)) {
            here.end += length;
            here.last += length;
            if (here.last - here.first > best.last - best.first) best = here;
        } else if (is_gap(operation)) {
            if (operation == BAM_CINS) here.last += length;
            else here.end += length;
            if (length >= rules->min_gap) here = (Body){here.end, here.end, here.last, here.last};
        }
    }
    return best;
}

/* Whether a clip, read away from its junction, starts with good bases. */
static bool is_trusted(Letters clip, const Rules *rules) {
    int near = clip.size < NEAR_JUNCTION ? clip.size : NEAR_JUNCTION;
    int doubtful = 0;
    for (int n = 0; n < near; n++) doubtful += !is_base(letter(clip, n));
    return clip.size >= rules->min_clip && 4 * doubtful <= near;
}

typedef struct {
    int own, spanned; /* bases of the read, and of the reference */
} Overrun;

/* How far the aligner carried a poly-A tail on. The body and the reference both end at the junction. */
static Overrun overrun(Letters body, Letters clip, Letters reference) {
    Overrun none = {0, 0};
    if (clip.size < SHORTEST_RUN) return none;
    char base = letter(clip, 0);
    if (base != 'A' && base != 'T') return none;
    for (int n = 0; n < SHORTEST_RUN; n++)
        if (letter(clip, n) != base) return none;

    int kept = body.size;
    while (kept && letter(body, kept - 1) == base) kept--;
    int run = body.size - kept, word = kept - WORD;
    if (run < SHORTEST_RUN || kept < 2 * WORD) return none;
    int in_step = reference.size - run - WORD;
    if (in_step >= 0 && same(body, word, reference, in_step, WORD + run)) return none;
    for (int at = reference.size - WORD; at >= 0 && at >= in_step - WORD; at--)
        if (same(body, word, reference, at, WORD)) return (Overrun){run, reference.size - at - WORD};
    return none;
}

static Body without_tails(Body body, const char *letters, int size, const Block *block) {
    Letters behind = forward(reference_at(block, body.end - LOOKBACK), 0, LOOKBACK);
    Overrun right = overrun(forward(letters, body.first, body.last), forward(letters, body.last, size), behind);
    body.last -= right.own;
    body.end -= right.spanned;
    Letters ahead = backward(reference_at(block, body.start), 0, LOOKBACK);
    Overrun left = overrun(backward(letters, body.first, body.last), backward(letters, 0, body.first), ahead);
    body.first += left.own;
    body.start += left.spanned;
    return body;
}

static int edits_in(Body body, const bam1_t *record, const char *letters, const Block *block, const Rules *rules) {
    const char *reference = reference_at(block, record->core.pos);
    const uint32_t *cigar = bam_get_cigar(record);
    int edits = 0, here = leading_clip(record);
    for (uint32_t n = 0; n < record->core.n_cigar; n++) {
        int operation = bam_cigar_op(cigar[n]), length = bam_cigar_oplen(cigar[n]);
        if (is_aligned(operation)) {
            for (int done = 0; done < length; done++, here++, reference++)
                edits += body.first <= here && here < body.last && letters[here] != *reference;
        } else if (is_gap(operation)) {
            if (length < rules->min_gap && body.first < here && here < body.last) edits += 1 + length / GAP_PER_EDIT;
            if (operation == BAM_CINS) here += length;
            else reference += length;
        }
    }
    return edits;
}

static void to_lower_case(char *bases, int start, int end) {
    for (int n = start; n < end; n++) bases[n] |= LOWER_CASE;
}

/* Add the read's name and its bases, which are in lower case where their quality is low. Returns the bases. */
static char *add_text(kstring_t *text, const Read *read, const char *letters, const Rules *rules) {
    const bam1_t *record = read->record;
    int size = record->core.l_qseq;
    append(text, read->lane->name_prefix, strlen(read->lane->name_prefix));
    append(text, bam_get_qname(record), strlen(bam_get_qname(record)) + 1);
    append(text, letters, size);
    append(text, "", 1);
    char *bases = text->s + text->l - 1 - size;
    const uint8_t *qualities = bam_get_qual(record);
    if (has_qualities(record))
        for (int n = 0; n < size; n++) bases[n] |= LOWER_CASE * (qualities[n] < rules->min_base_quality);
    return bases;
}

void add_if_odd(Sifted *out, const Read *read, const char *letters, const Block *block, const Rules *rules,
                bool discordant, bool read_through) {
    const bam1_t *record = read->record;
    int size = record->core.l_qseq;
    if (!size) return;
    bool placed = is_placed(record), reverse = has_flag(record, BAM_FREVERSE);
    Body body = placed ? longest_body(record, rules) : (Body){0, 0, 0, size};
    if (!discordant && body.first < rules->min_clip && size - body.last < rules->min_clip) return;

    size_t text_before = out->odd_text.l;
    char *bases = add_text(&out->odd_text, read, letters, rules);
    if (read_through && reverse) to_lower_case(bases, 0, body.first); /* the 3' clip is adapter */
    if (read_through && !reverse) to_lower_case(bases, body.last, size);
    Letters left_clip = backward(bases, 0, body.first), right_clip = forward(bases, body.last, size);
    if (!discordant && !is_trusted(left_clip, rules) && !is_trusted(right_clip, rules)) {
        out->odd_text.l = text_before;
        return;
    }

    if (placed) body = without_tails(body, letters, size, block);
    int mapq = record->core.qual == UNKNOWN_MAPQ ? 1 : record->core.qual;
    OddRead row = {
        .position = record->core.pos,
        .mate = has_flag(record, BAM_FREAD2),
        .library = read->library,
        .contig = placed ? block->contig : -1,
        .start = body.start,
        .end = body.end,
        .reverse = reverse,
        .discordant = discordant,
        .mapq = placed ? mapq : 0,
        .left_clip = body.first,
        .right_clip = size - body.last,
        .edits = placed ? edits_in(body, record, letters, block, rules) : 0,
        .mate_start = record->core.mpos,
    };
    append(&out->odd, &row, sizeof row);
}
