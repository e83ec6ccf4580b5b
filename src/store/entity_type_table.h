/* The entity_type table: every type that has had a record. */
#ifndef UNIRUST_ENTITY_TYPE_TABLE_H
#define UNIRUST_ENTITY_TYPE_TABLE_H

#include "store/store.h"

/* In order, each once: racing writers may have added a type twice. */
extern Texts entity_types(Store *store);
/* Unless it is listed. */
extern void entity_type_add(Store *store, Text name);

#endif
