/* The stored rules: no row, or one with the ontology as a JSON document. */
#ifndef UNIRUST_ONTOLOGY_TABLE_H
#define UNIRUST_ONTOLOGY_TABLE_H

#include "store/store.h"

/* The rules that the store's snapshot sees, cached by stamp; valid until the transaction ends. */
extern const Ontology *ontology_table_load(Store *store);
/* Replaces the row under a new stamp, and sets store->ontology. Needs STORE_EXCLUSIVE. */
extern void ontology_table_save(Store *store, const Ontology *ontology);

#endif
