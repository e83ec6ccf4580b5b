#include "compat.h"

#include "rules/model_compare.h"

/* In shorter values, so many edits leave too little. */
#define SHORTEST_FOR_ONE_EDIT 3
#define SHORTEST_FOR_TWO_EDITS 6

/* One record's values of the attribute that is being compared. */
typedef struct Holder {
    const ModelRecord *record;
    const PreparedValue *values;
    int count;
} Holder;

typedef struct Letters {
    const uint8 *next;
    int count;
} Letters;

static inline Letters skip(Letters letters, int count)
{
    return (Letters){letters.next + count, letters.count - count};
}

/* An edit adds, drops or changes a letter, or swaps two neighbours. */
static bool within_edits(Letters a, Letters b, int edits)
{
    while (a.count > 0 && b.count > 0 && *a.next == *b.next) {
        a = skip(a, 1);
        b = skip(b, 1);
    }
    if (Max(a.count, b.count) <= edits)
        return true;
    if (edits == 0 || abs(a.count - b.count) > edits)
        return false;
    if (a.count > 1 && b.count > 1 && a.next[0] == b.next[1] && a.next[1] == b.next[0] &&
        within_edits(skip(a, 2), skip(b, 2), edits - 1))
        return true;
    return within_edits(skip(a, 1), skip(b, 1), edits - 1) ||
           within_edits(skip(a, 1), b, edits - 1) || within_edits(a, skip(b, 1), edits - 1);
}

Level level_by_edits(const PreparedValue *a, const PreparedValue *b)
{
    Letters of_a = {a->letters, a->letter_count};
    Letters of_b = {b->letters, b->letter_count};
    int longer = Max(of_a.count, of_b.count);
    int fewest = fewest_edits(a, b);

    if (longer < SHORTEST_FOR_ONE_EDIT || fewest == MANY_EDITS)
        return LEVEL_DIFFERENT;
    if (fewest <= 1 && within_edits(of_a, of_b, 1))
        return LEVEL_ONE_EDIT;
    return longer >= SHORTEST_FOR_TWO_EDITS && within_edits(of_a, of_b, 2) ? LEVEL_TWO_EDITS
                                                                           : LEVEL_DIFFERENT;
}

/*
 * Whether a trigram of one record's value is also in `counterpart`, the other record's value. To
 * forgive swapped fields, it also counts if the other record has it in an attribute where the
 * value's own record does not.
 */
static inline bool is_covered(uint16 hash, const Holder *own, const Holder *other,
                              const PreparedValue *counterpart, int attribute)
{
    AttributeSet theirs = record_holds(other->record, hash);

    if (theirs == 0)
        return false;
    if ((theirs & attribute_bit(attribute)) != 0 &&
        (other->count == 1 || value_has_trigram(counterpart, hash)))
        return true;
    return (theirs & ~record_holds(own->record, hash)) != 0;
}

static inline int64 covered_weight(const PreparedValue *value, const Holder *own,
                                   const Holder *other, const PreparedValue *counterpart,
                                   int attribute)
{
    int covered = 0;

    for (int i = 0; i < value->trigram_count; i++)
        if (is_covered(value->trigrams[i].hash, own, other, counterpart, attribute))
            covered += value->trigrams[i].weight;
    return covered;
}

static bool is_elsewhere(const PreparedValue *value, const Holder *own, const Holder *lacking,
                         int attribute)
{
    int64 tenfold_to_spare = (10 - TENTHS_FOR_ELSEWHERE) * (int64)value->total_weight;

    for (int i = 0; i < value->trigram_count && tenfold_to_spare >= 0; i++)
        if (!is_covered(value->trigrams[i].hash, own, lacking, NULL, attribute))
            tenfold_to_spare -= 10 * value->trigrams[i].weight;
    return tenfold_to_spare >= 0 && value->trigram_count > 0;
}

static Likeness compare_values(const Holder *a, const PreparedValue *of_a, const Holder *b,
                               const PreparedValue *of_b, int attribute)
{
    Likeness likeness = {of_a->hash == of_b->hash ? LEVEL_EQUAL : level_by_edits(of_a, of_b),
                         Max(of_a->commonness, of_b->commonness)};

    if (likeness.level >= LEVEL_ONE_EDIT || of_a->trigram_count == 0)
        return likeness;

    int thousandths = mean_thousandths(of_a, covered_weight(of_a, a, b, of_b, attribute), of_b,
                                       covered_weight(of_b, b, a, of_a, attribute));
    Level by_trigrams = level_of_thousandths(thousandths);

    if (by_trigrams == LEVEL_DIFFERENT || by_trigrams < likeness.level)
        return likeness;
    return (Likeness){by_trigrams, likeness.commonness, (int8)(thousandths % 100 - MOST_LEAN)};
}

static inline bool is_better(Likeness likeness, Likeness than)
{
    if (likeness.level != than.level)
        return likeness.level > than.level;
    return likeness.lean != than.lean ? likeness.lean > than.lean
                                      : likeness.commonness < than.commonness;
}

static BestPair best_of_both(const Holder *a, const Holder *b, int attribute)
{
    BestPair best = {0};

    for (const PreparedValue *of_a = a->values; of_a < a->values + a->count; of_a++)
        for (const PreparedValue *of_b = b->values; of_b < b->values + b->count; of_b++) {
            Likeness likeness = compare_values(a, of_a, b, of_b, attribute);

            if (best.a == NULL || is_better(likeness, best.likeness))
                best = (BestPair){likeness, of_a, of_b};
        }
    return best;
}

/* Sets the value in `a`. */
static BestPair best_of_one(const Holder *holder, const Holder *lacking, int attribute)
{
    BestPair best = {0};

    for (const PreparedValue *value = holder->values; value < holder->values + holder->count;
         value++) {
        Likeness likeness = {is_elsewhere(value, holder, lacking, attribute) ? LEVEL_ELSEWHERE
                                                                             : LEVEL_MISSING,
                             value->commonness};

        if (best.a == NULL || is_better(likeness, best.likeness))
            best = (BestPair){likeness, value};
    }
    return best;
}

static inline Holder holder_of(const ModelRecord *record, int attribute)
{
    const uint16 *start = &record->attribute_starts[attribute];

    return (Holder){record, record->values + start[0], start[1] - start[0]};
}

BestPair model_compare(const ModelRecord *a, const ModelRecord *b, int attribute)
{
    Holder in_a = holder_of(a, attribute);
    Holder in_b = holder_of(b, attribute);

    if (in_a.count > 0 && in_b.count > 0)
        return best_of_both(&in_a, &in_b, attribute);
    if (in_a.count > 0)
        return best_of_one(&in_a, &in_b, attribute);
    if (in_b.count == 0)
        return (BestPair){{LEVEL_NEITHER}};

    BestPair swapped = best_of_one(&in_b, &in_a, attribute);

    return (BestPair){swapped.likeness, NULL, swapped.a};
}
