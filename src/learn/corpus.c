#include "compat.h"

#include "core/hash.h"
#include "learn/account.h"
#include "learn/corpus.h"
#include "rules/model_values.h"

typedef struct Gathering {
    const Survey *survey;
    const Model *model;
    Sorter *sorter;
    int64 records;
} Gathering;

CorpusRow corpus_row_of(const Survey *survey, const Model *model, const RecordRow *record)
{
    Descriptors descriptors = descriptors_unpack(record->content);
    Text values = model_values(model, survey->settings, &descriptors);
    int source = survey_source_of(survey, record->identity.perspective, &descriptors);

    return (CorpusRow){hash_text(values, source), values, source};
}

/* A sorter's keys have a sign. With this bit flipped, they are in the order of the hashes. */
#define SIGN_BIT (UINT64CONST(1) << 63)

static void put_row(Sorter *sorter, const CorpusRow *row)
{
    StringInfoData packed = pack_begin(row->values.length + 3 * LONGEST_NUMBER_BYTES);

    pack_number(&packed, row->source);
    pack_number(&packed, row->copies);
    pack_text(&packed, row->values);
    sorter_put(sorter, (int64)(row->hash ^ SIGN_BIT), pack_end(&packed));
    pfree(packed.data);
}

static CorpusRow row_in(const SortedItem *item)
{
    Text packed = item->bytes;
    CorpusRow row = {(uint64)item->key ^ SIGN_BIT};

    row.source = (int)unpack_number(&packed);
    row.copies = (int)unpack_number(&packed);
    row.values = unpack_text(&packed);
    return row;
}

static void sort_record(const RecordRow *record, void *state)
{
    Gathering *gathering = state;
    CorpusRow row = corpus_row_of(gathering->survey, gathering->model, record);

    account_reading(++gathering->records, gathering->survey->records);
    if (row.values.length > 0)
        put_row(gathering->sorter, &row);
}

static void add_distinct_rows(Corpus *corpus, Sorter *records)
{
    for (const SortedItem *item = sorter_first(records); item != NULL;) {
        CorpusRow row = row_in(item);
        int64 key = item->key;

        row.values = text_copy(row.values);
        while ((item = sorter_next(records)) != NULL && item->key == key && row.source == NO_SOURCE)
            row.copies += row.copies < PG_INT32_MAX;
        put_row(corpus->sorter, &row);
        corpus->rows++;
        corpus->rows_of_source[row.source]++;
        corpus->value_bytes += row.values.length;
        pfree((void *)row.values.data);
    }
}

Corpus corpus_gather(const Survey *survey, const Model *model)
{
    Corpus corpus = {sorter_create()};
    Gathering gathering = {survey, model, sorter_create()};

    survey_visit(survey, sort_record, &gathering);
    add_distinct_rows(&corpus, gathering.sorter);
    sorter_end(gathering.sorter);
    return corpus;
}

void corpus_close(Corpus *corpus)
{
    sorter_end(corpus->sorter);
}

void corpus_rewind(Corpus *corpus)
{
    corpus->next_place = 0;
}

bool corpus_next(Corpus *corpus, CorpusRow *row)
{
    const SortedItem *item =
        corpus->next_place == 0 ? sorter_first(corpus->sorter) : sorter_next(corpus->sorter);

    if (item == NULL)
        return false;
    *row = row_in(item);
    row->place = corpus->next_place++;
    return true;
}

void corpus_visit_keys(Corpus *corpus, int64 rows, const Model *model, KeyMaker add_keys,
                       KeyReceiver receive, void *state)
{
    KeyBatch *batch = key_batch_create(add_keys, sizeof(CorpusRow), receive, state);

    corpus_rewind(corpus);
    for (CorpusRow row; rows > 0 && corpus_next(corpus, &row); rows--)
        key_batch_add(batch, model, row.values, &row);
    key_batch_end(batch);
}

double corpus_possible_pairs(const Corpus *corpus)
{
    double pairs = pairs_among((double)corpus->rows);

    for (int source = NO_SOURCE + 1; source < MAX_SOURCES; source++)
        pairs -= pairs_among((double)corpus->rows_of_source[source]);
    return pairs;
}
