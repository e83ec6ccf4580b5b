/* Labels: pairs of records that are known to be one entity, or two. */
#ifndef UNIRUST_LABELS_H
#define UNIRUST_LABELS_H

#include "learn/corpus.h"

/* A pair by its identities, the smaller first. */
typedef struct NamedLabel {
    uint64 hash; /* of the pair */
    Identity records[2];
    bool same;
    bool is_override;
} NamedLabel;

typedef VECTOR(NamedLabel) NamedLabels;

/* A pair by the hashes of its rows in the corpus. */
typedef struct Label {
    uint64 rows[2];
    bool same;
} Label;

typedef VECTOR(Label) Labels;

/* Runs the query as the current user. Of very many labels, both functions keep a fair share. */
extern NamedLabels labels_from_query(Text entity_type, const char *query);
/*
 * Adds the type's must-links and cannot-links, which outrank the others, and finds the records.
 * `unknown` is set to the number of the query's labels that name a record which is not stored.
 */
extern Labels labels_gather(const Survey *survey, const Model *model, NamedLabels named,
                            int *unknown);

#endif
