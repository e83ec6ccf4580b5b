/* A first look at a type's records, which decides what the model reads from them. */
#ifndef UNIRUST_SURVEY_H
#define UNIRUST_SURVEY_H

#include "store/record_table.h"

/* A record that clashes with all others of its perspective is said to have a source. */
#define NO_SOURCE 0
#define MAX_SOURCES 64

typedef struct Source {
    Text perspective;
    TimestampTz latest_start; /* the records that last beyond this all overlap */
} Source;

typedef struct NotedRecord {
    uint64 identity_hash;
    int shard;
    ItemPointerData tid;
} NotedRecord;

typedef struct Survey {
    Store *store;
    Text entity_type;
    const TypeSettings *settings;
    int64 records;
    VECTOR(Source) sources;         /* by name: the duplicate-free perspectives that have records */
    Texts attributes;               /* by name: those that the model is to compare */
    VECTOR(NotedRecord) to_inspect; /* and more, noted before the number of records was known */

    /* Those left out, by name. */
    Texts absent;
    Texts constant;
    int surplus;
} Survey;

/* `wanted` is in order, or NULL for all attributes. */
extern Survey survey_take(Store *store, Text entity_type, const Texts *wanted);
/* Visits the records of the surveyed type, as records_visit() does. */
extern void survey_visit(const Survey *survey, void (*visit)(const RecordRow *, void *),
                         void *state);
/* `values` has the words of the first value of each attribute, empty where there is none. */
typedef void (*Inspect)(Text perspective, const Text *values, void *state);

/*
 * Shows some thousands of the records, chosen by the hash of their identity, as the model reads
 * them. Returns for how many records each of them stands.
 */
extern int64 survey_inspect(const Survey *survey, const Model *model, Inspect inspect, void *state);
/* From NO_SOURCE up to the number of sources. */
extern int survey_source_of(const Survey *survey, Text perspective, const Descriptors *descriptors);

#endif
