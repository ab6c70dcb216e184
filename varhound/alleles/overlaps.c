/* The twin of _plain_extension in overlaps.py, which explains it and gives the constants in capitals. */
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { BUCKET_BITS = 12, NONE = -1 };

typedef struct {
    const char *bases;
    int size;
    bool used;
} Read;

/* Each read is entered twice: by its first word as entry 2 * read, and by its second as the next. */
typedef struct {
    Read *reads;
    int longest;
    int first_entry[1 << BUCKET_BITS], *next_entry;
} Index;

typedef struct {
    int cost, read, overlap;
} Overlap;

/* The best overlaps so far, in order. */
typedef struct {
    Overlap best[VOTERS + 1];
    int count;
} Voters;

static int bucket_of(const char *word) {
    uint64_t hash = 0, letters;
    for (int at = 0; at + 8 <= WORD; at += 8) {
        memcpy(&letters, word + at, 8);
        hash = (hash ^ hash >> 32 ^ letters) * 0x9E3779B97F4A7C15;
    }
    return hash >> (64 - BUCKET_BITS);
}

static void fill_index(Index *index, const char *text, int count) {
    for (int bucket = 0; bucket < 1 << BUCKET_BITS; bucket++) index->first_entry[bucket] = NONE;
    for (int number = 0; number < count; number++) {
        int size = strlen(text);
        index->reads[number] = (Read){text, size, false};
        if (size > index->longest) index->longest = size;
        for (int word = 0; word < 2 && (word + 1) * WORD <= size; word++) {
            int *first = &index->first_entry[bucket_of(text + word * WORD)];
            index->next_entry[2 * number + word] = *first;
            *first = 2 * number + word;
        }
        text += size + 1;
    }
}

static bool is_better(Overlap a, Overlap b) {
    if (a.cost != b.cost) return a.cost < b.cost;
    return a.read != b.read ? a.read < b.read : a.overlap < b.overlap;
}

static void offer(Voters *voters, Overlap overlap) {
    int rank = voters->count;
    for (; rank && is_better(overlap, voters->best[rank - 1]); rank--) voters->best[rank] = voters->best[rank - 1];
    voters->best[rank] = overlap;
    if (voters->count < VOTERS) voters->count++;
}

/* Offer the reads whose first or second word lies at `at`. */
static void offer_reads_at(Voters *voters, const Index *index, const char *contig, int size, int at) {
    for (int entry = index->first_entry[bucket_of(contig + at)]; entry != NONE; entry = index->next_entry[entry]) {
        const Read *read = &index->reads[entry / 2];
        int offset = entry % 2 * WORD, overlap = size - at + offset;
        if (read->used || overlap < SHORTEST_OVERLAP || overlap >= read->size || at < offset) continue;
        if (memcmp(contig + at, read->bases + offset, WORD)) continue;
        const char *opposite = contig + at - offset;
        if (offset && !memcmp(opposite, read->bases, WORD)) continue; /* found by its first word */
        int differences = 0;
        for (int n = 0; n < overlap && differences <= MOST_MISMATCHES; n++)
            differences += opposite[n] != read->bases[n];
        if (differences <= MOST_MISMATCHES)
            offer(voters, (Overlap){MISMATCH_COST * differences - overlap, entry / 2, overlap});
    }
}

static Voters find_voters(const Index *index, const char *contig, int size) {
    Voters voters = {.count = 0};
    for (int at = size > index->longest ? size - index->longest : 0; at <= size - SHORTEST_OVERLAP + WORD; at++) {
        if (voters.count == VOTERS && -voters.best[VOTERS - 1].cost > size - at) break;
        offer_reads_at(&voters, index, contig, size, at);
    }
    return voters;
}

static const char *overhang(const Index *index, Overlap overlap) {
    return index->reads[overlap.read].bases + overlap.overlap;
}

static int shared_prefix(const char *one, const char *other) {
    int size = 0;
    while (one[size] && one[size] == other[size] && one[size] != 'N') size++;
    return size;
}

static int grow(char *contig, int size, Index *index) {
    int limit = size + LONGEST_SIDE;
    while (size < limit) {
        Voters voters = find_voters(index, contig, size);
        if (!voters.count) break;
        const char *first = overhang(index, voters.best[0]);
        int whole = strlen(first), agreed = voters.count == 1 ? whole : 0;
        for (int rank = 1; rank < voters.count; rank++) {
            int shared = shared_prefix(first, overhang(index, voters.best[rank]));
            if (shared > agreed) agreed = shared;
        }
        memcpy(contig + size, first, agreed);
        size += agreed;
        if (agreed == 0 || agreed == whole) index->reads[voters.best[0].read].used = true;
    }
    return size;
}

/* `contig` has room for LONGEST_SIDE and a read more, and each of the `reads` ends in a NUL.
 * Returns the contig's new size, or -1 if memory is short. */
int extend(char *contig, int size, const char *reads, int count) {
    Index index = {.reads = calloc(count + 1, sizeof(Read)), .next_entry = calloc(2 * count + 1, sizeof(int))};
    if (index.reads && index.next_entry) {
        fill_index(&index, reads, count);
        size = grow(contig, size, &index);
    } else {
        size = -1;
    }
    free(index.reads);
    free(index.next_entry);
    return size;
}
