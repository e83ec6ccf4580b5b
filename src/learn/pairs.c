#include "compat.h"

#include "core/prefetch.h"
#include "core/threads.h"
#include "learn/odds.h"
#include "learn/pairs.h"

#define COMPARED_PER_ROUND 8192
#define WEIGHED_PER_ROUND (128 * 1024)
#define STEPS_PER_ROUND 64
/* Most of what is read of a person's prepared record. */
#define PREFETCHED_BYTES 1920

/* What threads do to the pairs of one round. */
typedef struct PairWork {
    const Pairs *pairs;
    int first;
    ModelRecord *const *records;
    const Model *model;
    double *bits;
} PairWork;

static inline int compare_ends(const PairEnds *first, const PairEnds *second)
{
    return COMPARE((int64)first->a << 32 | first->b, (int64)second->a << 32 | second->b);
}

/* Keeps the order of pairs that have the same place at that end. */
static void deal_by_end(const PairList *list, PairEnds *into, bool is_by_a, int places)
{
    int *starts = palloc0((places + 1) * sizeof(int));

    CHECK_FOR_INTERRUPTS();
    vector_each (ends, *list)
        starts[(is_by_a ? ends->a : ends->b) + 1]++;
    for (int i = 0; i < places; i++)
        starts[i + 1] += starts[i];
    vector_each (ends, *list)
        into[starts[is_by_a ? ends->a : ends->b]++] = *ends;
    pfree(starts);
}

void pair_list_sort_unique(PairList *list)
{
    PairList by_b = {palloc(list->count * sizeof(PairEnds)), list->count};
    int places = 0;
    int kept = 0;

    vector_each (ends, *list)
        places = Max(places, Max(ends->a, ends->b) + 1);
    deal_by_end(list, by_b.items, false, places);
    deal_by_end(&by_b, list->items, true, places);
    pfree(by_b.items);
    vector_each (ends, *list)
        if (kept == 0 || compare_ends(&list->items[kept - 1], ends) != 0)
            list->items[kept++] = *ends;
    list->count = kept;
}

int pairs_find(const PairEnds *ends, int count, PairEnds wanted)
{
    int place = LOWER_BOUND(i, 0, count, compare_ends(&ends[i], &wanted) < 0);

    return place < count && compare_ends(&ends[place], &wanted) == 0 ? place : -1;
}

static void compare_some(void *state, int thread, int first, int end)
{
    const PairWork *work = state;
    const Pairs *pairs = work->pairs;

    for (int pair = work->first + first; pair < work->first + end && !threads_must_stop(); pair++) {
        const ModelRecord *a = work->records[pairs->ends[pair].a];
        const ModelRecord *b = work->records[pairs->ends[pair].b];

        /* The pairs are in order, so it is their second records that are far apart. */
        prefetch_bytes(work->records[pairs->ends[Min(pair + 1, pairs->count - 1)].b],
                       PREFETCHED_BYTES);
        for (int i = 0; i < pairs->width; i++)
            pairs->likenesses[(Size)pair * pairs->width + i] = model_compare(a, b, i).likeness;
    }
}

static void share_pairs(SharedWork some, PairWork work, int per_round)
{
    for (; work.first < work.pairs->count; work.first += per_round)
        threads_share(threads_allowed(), some, &work,
                      Min(work.pairs->count - work.first, per_round), per_round / STEPS_PER_ROUND);
}

Pairs pairs_compare(const Model *model, ModelRecord *const *records, PairList list)
{
    int width = model->attributes.count;
    Pairs pairs = {list.count, width, list.items, palloc(sizeof(Likeness) * width * list.count)};

    share_pairs(compare_some, (PairWork){&pairs, .records = records}, COMPARED_PER_ROUND);
    return pairs;
}

Pairs pairs_select(const Pairs *pairs, const Ints *places)
{
    Size bytes = pairs->width * sizeof(Likeness);
    Pairs chosen = {places->count, pairs->width, palloc(places->count * sizeof(PairEnds)),
                    palloc(places->count * bytes)};

    for (int i = 0; i < places->count; i++) {
        chosen.ends[i] = pairs->ends[places->items[i]];
        memcpy((char *)chosen.likenesses + i * bytes, likenesses_of(pairs, places->items[i]),
               bytes);
    }
    return chosen;
}

static void weigh_some(void *state, int thread, int first, int end)
{
    const PairWork *work = state;

    for (int pair = work->first + first; pair < work->first + end; pair++)
        work->bits[pair] =
            bits_of_score(model_weigh(work->model, likenesses_of(work->pairs, pair)));
}

void pairs_weigh(const Pairs *pairs, const Model *model, double *bits)
{
    share_pairs(weigh_some, (PairWork){pairs, .model = model, .bits = bits}, WEIGHED_PER_ROUND);
}

void pairs_count_levels(const Pairs *pairs, const double *weights, double weight,
                        LevelTable *counts)
{
    CHECK_FOR_INTERRUPTS();
    for (int pair = 0; pair < pairs->count; pair++) {
        const Likeness *likenesses = likenesses_of(pairs, pair);
        double added = weights != NULL ? weights[pair] : weight;

        for (int i = 0; i < pairs->width && added != 0; i++)
            counts->of[i][likenesses[i].level] += added;
    }
}

static void normalize_range(double *counts, Level first, Level last)
{
    double total = 0;

    for (Level level = first; level <= last; level++)
        total += counts[level];
    Assert(total > 0);
    for (Level level = first; level <= last; level++)
        counts[level] /= total;
}

void level_table_normalize(LevelTable *table, int width)
{
    for (int i = 0; i < width; i++) {
        normalize_range(table->of[i], LEVEL_DIFFERENT, LEVEL_EQUAL);
        normalize_range(table->of[i], LEVEL_MISSING, LEVEL_ELSEWHERE);
        table->of[i][LEVEL_NEITHER] = 1;
    }
}
