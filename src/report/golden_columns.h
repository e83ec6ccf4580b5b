/* What golden views and golden tables share: their names, their columns and the values in those. */
#ifndef UNIRUST_GOLDEN_COLUMNS_H
#define UNIRUST_GOLDEN_COLUMNS_H

#include "nodes/primnodes.h"
#include "utils/jsonb.h"

#include "rules/attribute.h"

typedef struct GoldenColumn {
    Text attribute;
    const char *name; /* this and the type are as SQL writes them */
    const char *type;
    bool is_array;
    bool is_typed; /* as against text, or an array of it */
} GoldenColumn;

typedef VECTOR(GoldenColumn) GoldenColumns;

/* Read as SQL reads `name` or `schema.name`, or else letter for letter. `kind` is for errors. */
extern RangeVar *golden_relation_name(const char *given, const char *kind);
/* For a new view or table. If `attributes` is NULL, it has all that the type's records have. */
extern GoldenColumns golden_columns(Text entity_type, const Texts *attributes);
/* One attribute of a golden record, for a column of the type. */
extern NullableDatum golden_column_value(Jsonb *golden, Text name, const Attribute *attribute,
                                         Oid type, int32 modifier);

#endif
