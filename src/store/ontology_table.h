/* The ontology table: from the first write on, one row that has the rules as a JSON document. */
#ifndef UNIRUST_ONTOLOGY_TABLE_H
#define UNIRUST_ONTOLOGY_TABLE_H

#include "store/store.h"

/* The rules that the store's snapshot sees, cached by stamp; valid until the transaction ends. */
extern const Ontology *ontology_table_load(Store *store);
/* Refuses, as loading does, a snapshot from before the shards and a store that is not whole. */
extern void ontology_table_check(Store *store);
/* For a store that was found without shards, and so must never have been written. */
extern void ontology_table_check_absent(Store *store);
/*
 * Replaces the row, and sets store->ontology. Needs STORE_EXCLUSIVE. The row gets a new stamp even
 * if the rules are the same, which turns away with 40001 every writer whose snapshot is older.
 */
extern void ontology_table_save(Store *store, const Ontology *ontology);

#endif
