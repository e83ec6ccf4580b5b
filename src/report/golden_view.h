/* Making a view of one type's golden records, with a column for each attribute. */
#ifndef UNIRUST_GOLDEN_VIEW_H
#define UNIRUST_GOLDEN_VIEW_H

#include "core/text.h"

/* If `attributes` is NULL, it has all that the type's records have. */
extern void golden_view_create(const char *name, Text entity_type, const Texts *attributes,
                               bool history);

#endif
