#include "compat.h"

#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "core/hash.h"
#include "learn/account.h"
#include "learn/corpus.h"
#include "learn/counter.h"
#include "rules/model_values.h"

typedef struct Gathering {
    const Survey *survey;
    const Model *model;
    Tuplesortstate *sort;
    int64 records;
} Gathering;

CorpusRow corpus_row_of(const Survey *survey, const Model *model, const RecordRow *record)
{
    Descriptors descriptors = descriptors_unpack(record->content);
    Text values = model_values(model, survey->settings, &descriptors);
    int source = survey_source_of(survey, record->identity.perspective, &descriptors);

    return (CorpusRow){hash_text(values, source), values, source};
}

static void sort_record(const RecordRow *record, void *state)
{
    Gathering *gathering = state;
    CorpusRow row = corpus_row_of(gathering->survey, gathering->model, record);
    StringInfoData packed = pack_begin(row.values.length + 3 * LONGEST_NUMBER_BYTES);

    account_reading(++gathering->records, gathering->survey->records);
    if (row.values.length == 0)
        return;
    pack_hash(&packed, row.hash);
    pack_number(&packed, row.source);
    pack_text(&packed, row.values);
    tuplesort_putdatum(gathering->sort, text_to_datum(pack_end(&packed)), false);
}

/* The row borrows from `datum`, which the caller frees. */
static bool next_sorted(Tuplesortstate *sort, Datum *datum, CorpusRow *row)
{
    bool is_null;

    if (!compat_tuplesort_getdatum(sort, datum, &is_null))
        return false;

    Text packed = text_from_datum(*datum);

    row->hash = unpack_hash(&packed);
    row->source = (int)unpack_number(&packed);
    row->values = unpack_text(&packed);
    row->copies = 0;
    return true;
}

static void write_row(Corpus *corpus, CorpusRow *row)
{
    BufFileWrite(corpus->file, row, sizeof(*row));
    BufFileWrite(corpus->file, (void *)row->values.data, row->values.length);
    corpus->rows++;
    corpus->rows_of_source[row->source]++;
    corpus->value_bytes += row->values.length;
}

static bool is_copy(const CorpusRow *row, const CorpusRow *of)
{
    return row->source == NO_SOURCE && of->source == NO_SOURCE &&
           text_equal(row->values, of->values);
}

static void write_distinct_rows(Corpus *corpus, Tuplesortstate *sort)
{
    CorpusRow row, next;
    Datum datum, next_datum;

    for (bool has_more = next_sorted(sort, &next_datum, &next); has_more;) {
        row = next;
        datum = next_datum;
        while ((has_more = next_sorted(sort, &next_datum, &next)) && is_copy(&next, &row)) {
            CHECK_FOR_INTERRUPTS();
            row.copies += row.copies < PG_INT32_MAX;
            pfree(DatumGetPointer(next_datum));
        }
        CHECK_FOR_INTERRUPTS();
        write_row(corpus, &row);
        pfree(DatumGetPointer(datum));
    }
}

Corpus corpus_gather(const Survey *survey, const Model *model)
{
    Corpus corpus = {BufFileCreateTemp(false)};
    Gathering gathering = {
        survey, model,
        tuplesort_begin_datum(BYTEAOID, lookup_type_cache(BYTEAOID, TYPECACHE_LT_OPR)->lt_opr,
                              InvalidOid, false, maintenance_work_mem, NULL, TUPLESORT_NONE)};

    initStringInfo(&corpus.current);
    survey_visit(survey, sort_record, &gathering);
    tuplesort_performsort(gathering.sort);
    write_distinct_rows(&corpus, gathering.sort);
    tuplesort_end(gathering.sort);
    return corpus;
}

void corpus_close(Corpus *corpus)
{
    BufFileClose(corpus->file);
}

static void check_file(bool is_sound)
{
    if (!is_sound)
        ereport(ERROR, errcode_for_file_access(),
                errmsg("could not read the temporary file of unirust_train()"));
}

void corpus_rewind(Corpus *corpus)
{
    check_file(BufFileSeek(corpus->file, 0, 0, SEEK_SET) == 0);
}

bool corpus_next(Corpus *corpus, CorpusRow *row)
{
    size_t bytes = BufFileRead(corpus->file, row, sizeof(*row));

    CHECK_FOR_INTERRUPTS();
    if (bytes == 0)
        return false;
    check_file(bytes == sizeof(*row));
    resetStringInfo(&corpus->current);
    bytes = BufFileRead(corpus->file, pack_room(&corpus->current, row->values.length),
                        row->values.length);
    check_file(bytes == (size_t)row->values.length);
    row->values = pack_end(&corpus->current);
    return true;
}

double corpus_possible_pairs(const Corpus *corpus)
{
    double pairs = pairs_among((double)corpus->rows);

    for (int source = NO_SOURCE + 1; source < MAX_SOURCES; source++)
        pairs -= pairs_among((double)corpus->rows_of_source[source]);
    return pairs;
}
