/* The term table, for queries: a row per indexed value of each record. Sharded by signature. */
#ifndef UNIRUST_TERM_TABLE_H
#define UNIRUST_TERM_TABLE_H

#include "store/inserts.h"

/* The entity of each record that is indexed under the term, at most `limit`, with repeats. */
extern Ids term_entities(Store *store, int64 term, int limit);
/* Whether the record is indexed under the term, as part of that entity. */
extern bool term_exists(Store *store, int64 term, int64 record_number, int64 entity_id);

extern void term_add(Inserts *inserts, int64 term, int64 record_number, int64 entity_id);
/* Deletes the record's row for the term, unless that names the entity. True if it has kept one. */
extern bool term_keep_or_delete(Store *store, int64 term, int64 record_number, int64 entity_id);

#endif
