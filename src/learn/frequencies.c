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

typedef struct AttributeTotals {
    double values; /* in the whole corpus */
    /* In the leading rows. */
    double leading_values;
    double holders; /* of each of those values, added up */
    uint32 trigram_counts[TRIGRAM_HASHES];
} AttributeTotals;

static Counter count_values(Corpus *corpus, AttributeTotals *totals)
{
    Counter counter = counter_create();
    Ids hashes = {0};

    corpus_rewind(corpus);
    for (CorpusRow row; corpus_next(corpus, &row);) {
        hashes.count = 0;
        for (ModelValue value; model_next_value(&row.values, &value);) {
            totals[value.attribute].values++;
            vector_push(hashes,
                        (int64)model_hash_value(value.attribute, model_hash_words(value.words)));
        }
        counter_add(&counter, &hashes);
    }
    counter_finish(&counter);
    return counter;
}

static void count_leading_value(const PreparedValue *value, int attribute, const Counter *counter,
                                AttributeTotals *totals)
{
    uint64 hash = model_hash_words(value_words(value));
    uint32 holders = counter_get(counter, model_hash_value(attribute, hash));

    totals->leading_values++;
    totals->holders += Max(holders, UNCOMMON_COUNT);
    for (int i = 0; i < value->trigram_count; i++)
        totals->trigram_counts[value->trigrams[i].hash]++;
}

static void count_leading_rows(Corpus *corpus, const Model *model, const Counter *counter,
                               AttributeTotals *totals)
{
    CorpusRow row;

    corpus_rewind(corpus);
    for (int rows = 0; rows < LEADING_ROWS && corpus_next(corpus, &row); rows++) {
        ModelRecord *record = model_prepare(model, row.values);
        const uint16 *starts = record->attribute_starts;

        for (int attribute = 0; attribute < model->attributes.count; attribute++)
            for (int i = starts[attribute]; i < starts[attribute + 1]; i++)
                count_leading_value(&record->values[i], attribute, counter, &totals[attribute]);
        pfree(record);
    }
}

static uint8 trigram_rarity(double values, uint32 count)
{
    long rarity = lround(RARITY_SCALE * log1p(values / Max(count, 1)));

    return (uint8)Max(1, Min(rarity, PG_UINT8_MAX));
}

static void freeze_attribute(const AttributeTotals *totals, ModelAttribute *attribute)
{
    if (totals->leading_values == 0)
        return;

    uint8 unseen = trigram_rarity(totals->leading_values, 0);

    attribute->rarity =
        score_of_bits(log2(totals->holders / totals->leading_values / UNCOMMON_COUNT));
    attribute->ceiling = score_of_bits(log2(totals->values / UNCOMMON_COUNT));
    for (int hash = 0; hash < TRIGRAM_HASHES; hash++)
        attribute->trigram_rarity[hash] =
            totals->trigram_counts[hash] == 0
                ? unseen
                : trigram_rarity(totals->leading_values, totals->trigram_counts[hash]);
}

void frequencies_count(Corpus *corpus, Model *model)
{
    AttributeTotals *totals = palloc0(model->attributes.count * sizeof(AttributeTotals));
    Counter counter = count_values(corpus, totals);
    CommonHashes common = {0};

    count_leading_rows(corpus, model, &counter, totals);
    for (int i = 0; i < model->attributes.count; i++)
        freeze_attribute(&totals[i], &model->attributes.items[i]);
    counter_list_common(&counter, UNCOMMON_COUNT, MODEL_MAX_COUNTS, &common);
    model->common_values = model_counts_create(common);
    counter_free(&counter);
    pfree(totals);
}
