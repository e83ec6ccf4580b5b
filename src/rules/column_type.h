/* The type of an attribute's column in golden views and tables, and reading values as that type. */
#ifndef UNIRUST_COLUMN_TYPE_H
#define UNIRUST_COLUMN_TYPE_H

#include "rules/attribute.h"

/* An error unless values can be read as the type. */
extern void column_type_check(Oid type);
/* These two make that check. The name is as the rules store it, and is valid SQL. */
extern const char *column_type_name(Oid type);
extern Oid column_type_find(const char *name);

/* False if the value does not fit. As `text` it is as given, and as any other type normalised. */
extern bool column_type_read(const Attribute *attribute, Text spelling, Oid type, int32 modifier,
                             Datum *value);

#endif
