/* The twin of plain.py, which explains these functions. The constants in capitals come from model.py. */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { BUCKET_BITS = 14, BUCKETS = 1 << BUCKET_BITS, PER_WORD = 32 };

/* Two bits a base, from each position on. The first base has the lowest bits. */
typedef uint64_t Word;

typedef struct {
    int size, library, spare; /* `spare` mismatches cost nothing */
    const char *bases;        /* lower case where untrusted */
    Word *words, *trusted;
} Read;

typedef struct {
    uint32_t word;
    int read, offset, next;
} Seed;

typedef struct {
    int read, start, mismatches, earlier; /* `earlier` is the same read's placement before this one, or -1 */
    double bonus;
} Placement;

/* A placement that reaches beyond the end of the walk. `bases` is shifted, so that the walk's positions index it. */
typedef struct {
    const char *bases;
    int end, placement;
} Active;

/* Reads 2n and 2n + 1 are the left and right mate of fragment n. A missing one has size 0. */
typedef struct {
    int reads, longest_span, placed, room;
    Read *read;
    Seed *seed;
    int bucket[BUCKETS], *latest;
    const double *density; /* [library][span] */
    Placement *placement;
    Active *active;
    Word *words;
} Pile;

static int code(char base) { return base >> 1 & 3; }
static int bucket_of(uint32_t word) { return word * 2654435761u >> (32 - BUCKET_BITS); }
static int seed_offset(const Read *read, int number) { return number < 2 ? number * SEED : (number - 1) * read->size / (SEEDS - 1); }

static uint32_t seed_at(const char *bases) {
    uint32_t word = 0;
    for (int n = 0; n < SEED; n++) word |= (uint32_t)code(bases[n]) << 2 * n;
    return word;
}

void close_pile(Pile *pile) {
    free(pile->read), free(pile->seed), free(pile->latest), free(pile->placement), free(pile->active);
    free(pile->words), free(pile);
}

/* `bases` holds the reads one after another. It and `density` must outlive the pile. NULL if memory is short. */
Pile *open_pile(int reads, const char *bases, const int *sizes, const int *libraries, const int *spare,
                const double *density, int longest_span) {
    size_t words = 1;
    for (int n = 0; n < reads; n++) words += 2 * (sizes[n] / PER_WORD + 1);
    Pile *pile = calloc(1, sizeof *pile);
    if (!pile) return NULL;
    pile->reads = reads, pile->density = density, pile->longest_span = longest_span, pile->room = MOST_PLACEMENTS;
    pile->read = calloc(reads + 1, sizeof(Read)), pile->seed = calloc(reads * SEEDS + 1, sizeof(Seed));
    pile->latest = calloc(reads + 1, sizeof(int)), pile->words = calloc(words, sizeof(Word));
    pile->placement = malloc(pile->room * sizeof(Placement)), pile->active = malloc(pile->room * sizeof(Active));
    if (!pile->read || !pile->seed || !pile->latest || !pile->words || !pile->placement || !pile->active)
        return close_pile(pile), NULL;
    memset(pile->bucket, -1, sizeof pile->bucket);

    Word *free_words = pile->words;
    for (int n = 0; n < reads; bases += sizes[n++]) {
        int own = sizes[n] / PER_WORD + 1;
        Read *read = &pile->read[n];
        *read = (Read){sizes[n], libraries[n], spare[n], bases, free_words, free_words + own};
        free_words += 2 * own;
        for (int at = 0; at < read->size; at++) {
            read->words[at / PER_WORD] |= (Word)code(bases[at]) << 2 * (at % PER_WORD);
            read->trusted[at / PER_WORD] |= (Word)(bases[at] < 'a') << 2 * (at % PER_WORD);
        }
    }
    for (int n = reads * SEEDS - 1; n >= 0; n--) { /* backwards, so that each bucket lists its seeds in order */
        Read *read = &pile->read[n / SEEDS];
        int offset = seed_offset(read, n % SEEDS);
        pile->seed[n].read = -1;
        if (offset + SEED > read->size) continue;
        uint32_t word = seed_at(read->bases + offset);
        pile->seed[n] = (Seed){word, n / SEEDS, offset, pile->bucket[bucket_of(word)]};
        pile->bucket[bucket_of(word)] = n;
    }
    return pile;
}

static void forget_placements(Pile *pile) {
    pile->placed = 0;
    memset(pile->latest, -1, pile->reads * sizeof(int));
}

/* A read's placements are found in nearly the order of their starts, so only the last few need a look. */
static bool is_placed(const Pile *pile, int read, int start) {
    for (int n = pile->latest[read]; n >= 0; n = pile->placement[n].earlier) {
        if (pile->placement[n].start == start) return true;
        if (pile->placement[n].start + pile->read[read].size < start) break;
    }
    return false;
}

static void place(Pile *pile, int read, int start, int mismatches) {
    pile->placement[pile->placed] = (Placement){read, start, mismatches, pile->latest[read], 0};
    pile->latest[read] = pile->placed++;
}

static int costly(const Read *read, int mismatches) { return mismatches > read->spare ? mismatches - read->spare : 0; }

static double span_density(const Pile *pile, const Placement *left, const Placement *right) {
    const Read *read = &pile->read[right->read];
    int span = right->start + read->size - left->start;
    return 0 <= span && span <= pile->longest_span ? pile->density[read->library * (pile->longest_span + 1) + span] : 0;
}

/* Likelihoods */

static int mismatches_at(const Read *read, const Word *words) {
    int found = 0;
    for (int n = 0; n * PER_WORD < read->size && found <= MOST_MISMATCHES; n++) {
        Word differs = read->words[n] ^ words[n * PER_WORD];
        differs = (differs | differs >> 1) & read->trusted[n];
        for (; differs && found <= MOST_MISMATCHES; differs &= differs - 1) found++;
    }
    return found;
}

static bool has_earlier_seed(const Pile *pile, int seed, const Word *words) {
    for (int n = seed - seed % SEEDS; n < seed; n++) {
        if (pile->seed[n].read >= 0 && pile->seed[n].word == (uint32_t)words[pile->seed[n].offset]) return true;
    }
    return false;
}

static double fragment_likelihood(const Pile *pile, int fragment, const double *weights) {
    const Placement *all = pile->placement;
    double alone[2] = {0, 0}, paired = 0;
    for (int mate = 0; mate < 2; mate++) {
        for (int n = pile->latest[2 * fragment + mate]; n >= 0; n = all[n].earlier) alone[mate] += weights[all[n].mismatches];
    }
    if (!pile->read[2 * fragment].size || !pile->read[2 * fragment + 1].size) return alone[0] + alone[1];
    for (int left = pile->latest[2 * fragment]; left >= 0; left = all[left].earlier) {
        double mates = 0;
        for (int right = pile->latest[2 * fragment + 1]; right >= 0; right = all[right].earlier)
            mates += weights[all[right].mismatches] * span_density(pile, &all[left], &all[right]);
        paired += weights[all[left].mismatches] * mates;
    }
    return paired + STRAY_MATE * (alone[0] + alone[1]);
}

/* Writes one value for each fragment. Returns -1 if memory is short. */
int likelihoods(Pile *pile, const char *haplotype, int size, double *out) {
    Word *words = malloc((size + 1) * sizeof *words);
    if (!words) return -1;
    words[size] = 0;
    for (int at = size - 1; at >= 0; at--) words[at] = words[at + 1] << 2 | code(haplotype[at]);

    forget_placements(pile);
    for (int at = 0; at + SEED <= size; at++) {
        for (int n = pile->bucket[bucket_of(words[at])]; n >= 0 && pile->placed < pile->room; n = pile->seed[n].next) {
            const Seed *seed = &pile->seed[n];
            const Read *read = &pile->read[seed->read];
            int start = at - seed->offset;
            if (seed->word != (uint32_t)words[at] || start < 0 || start + read->size > size) continue;
            if (has_earlier_seed(pile, n, words + start)) continue;
            int mismatches = mismatches_at(read, words + start);
            if (mismatches <= MOST_MISMATCHES) place(pile, seed->read, start, costly(read, mismatches));
        }
    }
    double weights[MOST_MISMATCHES + 1];
    for (int n = 0; n <= MOST_MISMATCHES; n++) weights[n] = exp(-MISMATCH_LOG * n);
    for (int fragment = 0; 2 * fragment < pile->reads; fragment++) out[fragment] = fragment_likelihood(pile, fragment, weights);
    free(words);
    return 0;
}

/* Walks */

static double mate_bonus(const Pile *pile, const Placement *right) {
    if (right->read % 2 == 0 || !pile->read[right->read - 1].size) return UNKNOWN_MATE_LOG;
    double best = 0;
    for (int n = pile->latest[right->read - 1]; n >= 0; n = pile->placement[n].earlier) {
        if (pile->placement[n].mismatches <= WALK_MISMATCHES) best = fmax(best, span_density(pile, &pile->placement[n], right));
    }
    return log(best + WALK_STRAY_MATE);
}

/* Place the reads that have one of their first seeds at the end of the walk. Returns how many are now active. */
static int activate(Pile *pile, const char *walk, int size, uint32_t word, Active *active, int count) {
    for (int n = pile->bucket[bucket_of(word)]; n >= 0 && pile->placed < pile->room; n = pile->seed[n].next) {
        const Seed *seed = &pile->seed[n];
        const Read *read = &pile->read[seed->read];
        int start = size - SEED - seed->offset, mismatches = 0;
        if (n % SEEDS >= WALK_SEEDS || seed->word != word || start < 0) continue;
        for (int at = 0; at < seed->offset && mismatches <= WALK_MISMATCHES; at++)
            mismatches += read->bases[at] < 'a' && read->bases[at] != walk[start + at];
        if (mismatches > WALK_MISMATCHES || (seed->offset && is_placed(pile, seed->read, start))) continue;
        if (start + read->size > size) active[count++] = (Active){read->bases - start, start + read->size, pile->placed};
        place(pile, seed->read, start, mismatches);
        pile->placement[pile->placed - 1].bonus = mate_bonus(pile, &pile->placement[pile->placed - 1]);
    }
    return count;
}

/* The next base, or 0 if no read goes on. `chance` is a random number from 0 to 1. */
static char vote(const Pile *pile, const Active *active, int count, int size, const double *explained, double chance) {
    int voted = 0;
    for (int n = 0; n < count; n++) voted |= (active[n].bases[size] < 'a') << code(active[n].bases[size]);
    if (!(voted & (voted - 1))) return voted ? "ACTG"[__builtin_ctz(voted)] : 0;

    double best[4], second[4], weights[4], total = 0;
    int voter[4] = {-1, -1, -1, -1};
    for (int n = 0; n < 4; n++) best[n] = second[n] = -INFINITY;
    for (int n = 0; n < count; n++) {
        const Placement *own = &pile->placement[active[n].placement];
        const Read *read = &pile->read[own->read];
        char base = read->bases[size - own->start];
        if (base >= 'a') continue;
        int which = code(base);
        double score = (size - own->start) / OVERLAP_SCALE + own->bonus - explained[own->read];
        score -= MISMATCH_LOG * costly(read, own->mismatches) + (own->mismatches < read->spare ? SPARE_LOG : 0);
        if (own->read == voter[which]) best[which] = fmax(best[which], score);
        else if (score > best[which]) second[which] = best[which], best[which] = score, voter[which] = own->read;
        else second[which] = fmax(second[which], score);
    }
    for (int n = 0; n < 4; n++) total += weights[n] = exp(fmax(second[n], best[n] - LONE_LOG));
    chance *= total;
    for (int n = 0; n < 4; n++) {
        if (weights[n] > 0 && (chance -= weights[n]) <= 0) return "ACTG"[n];
    }
    return 0;
}

/* Drop the placements that are used up or no longer fit. Returns how many stay active. */
static int advance(Pile *pile, Active *active, int count, char last, int size, double *explained) {
    int kept = 0;
    for (int n = 0; n < count; n++) {
        char base = active[n].bases[size - 1];
        if (base != last || size == active[n].end) {
            Placement *own = &pile->placement[active[n].placement];
            own->mismatches += base < 'a' && base != last;
            if (own->mismatches > WALK_MISMATCHES) continue;
            if (size == active[n].end) {
                if (!costly(&pile->read[own->read], own->mismatches)) explained[own->read] += USED_LOG;
                continue;
            }
        }
        active[kept++] = active[n];
    }
    return kept;
}

/* Grow `walk` from its `given` bases to at most `room`, until it ends in the bases of `goal`. Returns its size. */
int extend(Pile *pile, char *walk, int given, int room, const char *goal, int goal_size, double *explained, const double *chances) {
    Active *active = pile->active;
    int count = 0, size = 0;
    forget_placements(pile);
    for (uint32_t word = 0; size < room;) {
        if (size >= given && !(walk[size] = vote(pile, active, count, size, explained, chances[size - given]))) break;
        word = word >> 2 | (uint32_t)code(walk[size++]) << 2 * (SEED - 1);
        count = advance(pile, active, count, walk[size - 1], size, explained);
        if (size >= SEED) count = activate(pile, walk, size, word, active, count);
        if (size > given && size >= goal_size && !memcmp(walk + size - goal_size, goal, goal_size)) break;
    }
    return size;
}
