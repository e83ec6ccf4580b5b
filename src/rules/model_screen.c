/*
 * The records are taken in tiles of eight. One pass over a record's trigrams finds what each record
 * of a tile covers of them, in the lanes of one vector. The loops over lanes have no branches, so
 * that the compiler can make vectors of those too.
 */
#include "compat.h"

#include "rules/model_bound.h"
#include "rules/model_score.h"
#include "rules/model_screen.h"
#include "rules/model_values.h"

#define LANES 8
#define SLOTS 4096
#define MOST_TRIGRAMS 256
/* A share of a value's weight is in fifths, with so many bits after the point. */
#define SHARE_BITS 12

StaticAssertDecl(2 * ((5 << SHARE_BITS) + MOST_TRIGRAMS) <= PG_UINT16_MAX &&
                     PG_UINT16_MAX >> SHARE_BITS <= MOST_FIFTHS,
                 "a lane must hold the shares of two values");

typedef uint16 Lanes __attribute__((vector_size(LANES * sizeof(uint16)), aligned(sizeof(uint64))));

/* The values that a tile's records have in one attribute. A flag is 0, or has all its bits set. */
typedef struct Column {
    uint32 letter_sets[LANES];
    int letter_counts[LANES];
    int is_present[LANES];
    int is_as_first[LANES]; /* it is the first record's value, as it is in the shared key */
} Column;

typedef struct Tile {
    uint8 holders[SLOTS]; /* by a trigram's slot, a bit for each lane that may have it */
    Column columns[MODEL_MAX_ATTRIBUTES];
} Tile;

typedef struct Screened {
    bool is_judged; /* or else it has several values of an attribute, or too many trigrams */
    int trigram_count;
    uint16 ends[MODEL_MAX_ATTRIBUTES]; /* how many there are up to the end of each attribute */
    Trigram trigrams[MOST_TRIGRAMS];   /* with a slot for a hash, and a share for a weight */
} Screened;

/* For each record of one tile and each attribute, what each record of another may cover. */
typedef Lanes Covers[LANES][MODEL_MAX_ATTRIBUTES];

struct Screen {
    Lanes
        lanes_of[1 << LANES]; /* with all the bits set in the lanes that the index has a bit for */
    const Model *model;
    ModelRecord *const *records;
    int count;
    AttributeSet repeated; /* where another record has the first one's value */
    int shares_if_as_first[MODEL_MAX_ATTRIBUTES];
    Screened screened[SCREEN_MOST_RECORDS];
    Tile tiles[SCREEN_MOST_RECORDS / LANES];
};

Screen *screen_create(void)
{
    Screen *screen = palloc(sizeof(Screen));

    for (int bits = 0; bits < 1 << LANES; bits++)
        for (int lane = 0; lane < LANES; lane++)
            screen->lanes_of[bits][lane] = (bits >> lane & 1) != 0 ? PG_UINT16_MAX : 0;
    return screen;
}

/* NULL if there is none. */
static inline PreparedValue *first_value_of(const ModelRecord *record, int attribute)
{
    return (record->present & attribute_bit(attribute)) != 0
               ? &record->values[record->attribute_starts[attribute]]
               : NULL;
}

static void add_trigrams(Screened *screened, const PreparedValue *value, uint8 *holders, int lane)
{
    Trigram *added = &screened->trigrams[screened->trigram_count];
    const Trigram *trigrams = value->trigrams;
    uint64 scale = value->scale;
    int count = value->trigram_count;

    for (int i = 0; i < count; i++) {
        uint16 slot = trigrams[i].hash / (TRIGRAM_HASHES / SLOTS);

        added[i] = (Trigram){
            slot, (uint16)((trigrams[i].weight * scale >> (SCALE_BITS - SHARE_BITS)) + 1)};
        holders[slot] |= 1 << lane;
    }
    screened->trigram_count += count;
}

static void add_to_column(Screen *screen, int place, int attribute, const PreparedValue *value)
{
    Column *column = &screen->tiles[place / LANES].columns[attribute];
    PreparedValue *first = first_value_of(screen->records[0], attribute);
    bool is_as_first = first != NULL && first->letter_set == value->letter_set &&
                       text_equal(value_words(first), value_words(value));
    int lane = place % LANES;

    /* A value that can only be equal has no letters. Its hash tells it from others as well. */
    column->letter_sets[lane] =
        value->trigram_count > 0 ? value->letter_set : (uint32)model_hash_words(value_words(value));
    column->letter_counts[lane] = value->letter_count;
    column->is_present[lane] = -1;
    column->is_as_first[lane] = -is_as_first;
    if (is_as_first && place > 0) {
        screen->repeated |= attribute_bit(attribute);
        model_hash_ahead(screen->model, attribute, first);
    }
}

static void add_record(Screen *screen, int place)
{
    const ModelRecord *record = screen->records[place];
    int width = screen->model->attributes.count;
    Screened *screened = &screen->screened[place];
    Tile *tile = &screen->tiles[place / LANES];

    if (place % LANES == 0)
        memset(tile, 0, offsetof(Tile, columns) + width * sizeof(Column));
    screened->is_judged = record->trigram_count <= MOST_TRIGRAMS &&
                          record->attribute_starts[width] == __builtin_popcount(record->present);
    screened->trigram_count = 0;
    for (int i = 0; i < width; i++) {
        const PreparedValue *value = screened->is_judged ? first_value_of(record, i) : NULL;

        if (value != NULL) {
            add_trigrams(screened, value, tile->holders, place % LANES);
            add_to_column(screen, place, i, value);
        }
        screened->ends[i] = (uint16)screened->trigram_count;
    }
}

/* The sums may wrap around, which leaves their differences right. */
static void find_covers(const Screen *screen, int tile, int by_tile, Covers covers)
{
    const uint8 *holders = screen->tiles[by_tile].holders;
    int width = screen->model->attributes.count;
    Lanes sums[MOST_TRIGRAMS + 1];

    for (int lane = 0; lane < LANES; lane++) {
        if (tile * LANES + lane >= screen->count) {
            memset(covers[lane], 0, width * sizeof(Lanes));
            continue;
        }

        const Screened *screened = &screen->screened[tile * LANES + lane];
        Lanes sum = sums[0] = (Lanes){0};

#pragma GCC unroll 2
        for (int64 i = 0, count = screened->trigram_count; i < count; i++)
            sums[i + 1] = sum += screen->lanes_of[holders[screened->trigrams[i].hash]] &
                                 screened->trigrams[i].weight;
        for (int i = 0, start = 0; i < width; start = screened->ends[i++])
            covers[lane][i] = sums[screened->ends[i]] - sums[start];
    }
}

/* Of the record at `place` with each record of the tile. */
static void find_most_scores(const Screen *screen, int place, int tile, Covers of_own_tile,
                             Covers of_tile, int *restrict most)
{
    const Model *model = screen->model;
    int own = place % LANES;

    for (int lane = 0; lane < LANES; lane++)
        most[lane] = model->prior;
    for (int i = 0; i < model->attributes.count; i++) {
        const MostShares *shares = &model->attributes.items[i].most_shares;
        const Column *a = &screen->tiles[place / LANES].columns[i];
        const Column *b = &screen->tiles[tile].columns[i];
        int glances[LANES];

        for (int lane = 0; lane < LANES; lane++) {
            int are_as_first = a->is_as_first[own] & b->is_as_first[lane];
            int one_is_missing = a->is_present[own] ^ b->is_present[lane];
            int may_differ = a->is_present[own] & b->is_present[lane] & ~are_as_first;
            int edits = fewest_edits_between(a->letter_sets[own], b->letter_sets[lane],
                                             a->letter_counts[own] - b->letter_counts[lane]);

            glances[lane] = (edits & may_differ) | (GLANCE_ONE_MISSING & one_is_missing) |
                            (GLANCE_NO_SHARE & ~(may_differ | one_is_missing));
            most[lane] += screen->shares_if_as_first[i] & are_as_first;
        }
#pragma GCC unroll 8
        for (int lane = 0; lane < LANES; lane++)
            most[lane] +=
                shares
                    ->at_glance[glances[lane]]
                               [(of_own_tile[own][i][lane] + of_tile[lane][i][own]) >> SHARE_BITS];
    }
}

static void screen_tiles(const Screen *screen, int low, int high, int least, PairVisitor visit,
                         void *state)
{
    int end = Min((high + 1) * LANES, screen->count);
    Covers of_low;
    Covers of_high;
    int most[LANES];

    find_covers(screen, low, high, of_low);
    if (high != low)
        find_covers(screen, high, low, of_high);
    for (int a = low * LANES; a < Min((low + 1) * LANES, end - 1); a++) {
        find_most_scores(screen, a, high, of_low, high != low ? of_high : of_low, most);
        for (int b = Max(a + 1, high * LANES); b < end; b++)
            if (most[b % LANES] >= least || !screen->screened[a].is_judged ||
                !screen->screened[b].is_judged)
                visit(state, a, b);
            else
                Assert(model_score(screen->model, screen->records[a], screen->records[b]) <=
                       most[b % LANES]);
    }
}

void screen_pairs(Screen *screen, const Model *model, ModelRecord *const *records, int count,
                  int least, PairVisitor visit, void *state)
{
    Assert(count <= SCREEN_MOST_RECORDS);
    screen->model = model;
    screen->records = records;
    screen->count = count;
    screen->repeated = 0;
    for (int place = 0; place < count; place++)
        add_record(screen, place);
    for (int i = 0; i < model->attributes.count; i++)
        screen->shares_if_as_first[i] =
            (screen->repeated & attribute_bit(i)) != 0
                ? model_most_share_if_equal(model, i, first_value_of(records[0], i))
                : 0;
    for (int low = 0; low * LANES < count; low++)
        for (int high = low; high * LANES < count; high++)
            screen_tiles(screen, low, high, least, visit, state);
}
