/* A picture of an entity: its records, their links, and its conflicts. */
#ifndef UNIRUST_DIAGRAM_H
#define UNIRUST_DIAGRAM_H

#include "store/record_table.h"

/* `format` is dot, mermaid or json. NULL if there is no such entity. */
extern char *diagram_of(Store *store, int64 entity_id, const char *format);

#endif
