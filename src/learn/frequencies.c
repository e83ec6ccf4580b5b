#include "compat.h"

#include <math.h>

#include "learn/counter.h"
#include "learn/frequencies.h"
#include "learn/odds.h"
#include "rules/model_record.h"
#include "rules/model_values.h"

/* Trigrams and mean frequencies are taken from the first rows, which are as good as random. */
#define LEADING_ROWS 100000
/* A value that two records hold is no commoner than a pair needs it to be. */
#define UNCOMMON_COUNT 2
/* Spreads the natural logarithm of any count over the range of a byte. */
#define RARITY_SCALE 20

/* In the leading rows. */
typedef struct AttributeTotals {
    double values;
    double holders; /* of each of those values, added up */
    uint32 trigram_counts[TRIGRAM_HASHES];
} AttributeTotals;

static void count_trigrams(const Model *model, Text values, AttributeTotals *totals)
{
    ModelRecord *record = model_prepare(model, values);
    const PreparedValue *value = record->values;

    for (int attribute = 0; attribute < model->attributes.count; attribute++)
        for (; value < record->values + record->attribute_starts[attribute + 1]; value++)
            for (int i = 0; i < value->trigram_count; i++)
                totals[attribute].trigram_counts[value->trigrams[i].hash]++;
    pfree(record);
}

/* The values' counts are cache misses, which pass while the trigrams are counted. */
static void count_leading_row(const Model *model, Text values, const Counter *counter,
                              AttributeTotals *totals)
{
    int64 hashes[MODEL_MAX_VALUES];
    int count = 0;
    Text rest = values;

    for (ModelValue value; model_next_value(&rest, &value); count++) {
        hashes[count] = marked_hash(
            model_hash_value(value.attribute, model_hash_words(value.words)), value.attribute);
        counter_prefetch(counter, hashes[count]);
    }
    count_trigrams(model, values, totals);
    for (int i = 0; i < count; i++) {
        uint32 holders = counter_get(counter, hashes[i]);

        totals[mark_of_hash(hashes[i])].values++;
        totals[mark_of_hash(hashes[i])].holders += Max(holders, UNCOMMON_COUNT);
    }
}

static uint8 trigram_rarity(double values, uint32 count)
{
    long rarity = lround(RARITY_SCALE * log1p(values / Max(count, 1)));

    return (uint8)Max(1, Min(rarity, PG_UINT8_MAX));
}

static void freeze_attribute(const AttributeTotals *totals, int64 all_values,
                             ModelAttribute *attribute)
{
    if (totals->values == 0)
        return;

    uint8 unseen = trigram_rarity(totals->values, 0);

    attribute->rarity = score_of_bits(log2(totals->holders / totals->values / UNCOMMON_COUNT));
    attribute->ceiling = score_of_bits(log2((double)all_values / UNCOMMON_COUNT));
    for (int hash = 0; hash < TRIGRAM_HASHES; hash++)
        attribute->trigram_rarity[hash] =
            totals->trigram_counts[hash] == 0
                ? unseen
                : trigram_rarity(totals->values, totals->trigram_counts[hash]);
}

void frequencies_count(Corpus *corpus, const TokenCounts *counts, Model *model)
{
    AttributeTotals *totals = palloc0(model->attributes.count * sizeof(AttributeTotals));
    CommonHashes common = {0};

    corpus_rewind(corpus);
    for (CorpusRow row; corpus_next(corpus, &row) && row.place < LEADING_ROWS;)
        count_leading_row(model, row.values, &counts->values, totals);
    for (int i = 0; i < model->attributes.count; i++)
        freeze_attribute(&totals[i], counts->values_of[i], &model->attributes.items[i]);
    counter_list_common(&counts->values, UNCOMMON_COUNT, MODEL_MAX_COUNTS, &common);
    model->common_values = model_counts_create(common);
    pfree(totals);
}
