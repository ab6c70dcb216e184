/* The twin of the plain functions in local.py, which explains them and gives the constants in capitals. */
#define _GNU_SOURCE /* for memmem, which skips ahead by pairs of letters and so suits DNA */
#include <ctype.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { PER_SIDE = DIAGONALS_PER_SEED / 2 };

typedef struct {
    int start, query_start, query_end, edits, score;
} Fit;

/* Where the word first occurs from `start` on, or -1. */
int find_word(const char *window, int window_size, const char *word, int word_size, int start) {
    const char *found = start <= window_size ? memmem(window + start, window_size - start, word, word_size) : NULL;
    return found ? found - window : -1;
}

/* Add the diagonals of the seed's nearest occurrences on either side of `middle`. Returns how many. */
static int add_diagonals(const char *window, int window_size, const char *seed, int offset, int middle, int *out) {
    int before = 0, after = 0, later[PER_SIDE];
    for (int at = -1; after < PER_SIDE && (at = find_word(window, window_size, seed, SEED, at + 1)) >= 0;) {
        if (at < middle) out[before++ % PER_SIDE] = at - offset; /* the farthest are overwritten */
        else later[after++] = at - offset;
    }
    if (before > PER_SIDE) before = PER_SIDE;
    memcpy(out + before, later, after * sizeof *later);
    return before + after;
}

static int ascending(const void *one, const void *other) { return *(const int *)one - *(const int *)other; }

/* Sorted, and with repeats. Returns how many. */
static int find_diagonals(const char *query, int size, const char *window, int window_size, int expected, int *out) {
    int count = 0, last = size - SEED;
    int step = last / SEEDS > SEED ? last / SEEDS : SEED;
    for (int offset = 0; offset <= last; offset = offset < last && offset + step > last ? last : offset + step) {
        char seed[SEED];
        for (int n = 0; n < SEED; n++) seed[n] = toupper(query[offset + n]);
        count += add_diagonals(window, window_size, seed, offset, expected + offset, out + count);
    }
    qsort(out, count, sizeof *out, ascending);
    return count;
}

/* The first of the best-scoring stretches of a diagonal. */
static Fit best_stretch(const char *query, int size, const char *window, int window_size, int diagonal) {
    Fit here = {.start = diagonal}, best = here;
    for (int at = 0; at < size; at++) {
        bool trusted = query[at] < 'a', inside = 0 <= diagonal + at && diagonal + at < window_size;
        char base = trusted ? query[at] : query[at] - 'a' + 'A';
        if (inside && base == window[diagonal + at]) {
            here.score++;
        } else {
            here.score -= trusted ? MISMATCH_COST - 1 : 1;
            here.edits += trusted;
        }
        here.query_end = at + 1;
        if (here.score > best.score) best = here;
        if (here.score < 0) here = (Fit){.start = diagonal + at + 1, .query_start = at + 1};
    }
    return best;
}

/* `out` has room for MOST_DIAGONALS. Returns how many fits it was given. */
int find_fits(const char *query, int size, const char *window, int window_size, int min_score, int expected, Fit *out) {
    int diagonals[MOST_DIAGONALS], found = 0;
    int count = find_diagonals(query, size, window, window_size, expected, diagonals);
    for (int n = 0; n < count; n++) {
        if (n && diagonals[n] == diagonals[n - 1]) continue;
        out[found] = best_stretch(query, size, window, window_size, diagonals[n]);
        found += out[found].score >= min_score;
    }
    return found;
}
