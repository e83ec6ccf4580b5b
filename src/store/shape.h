/* Whether a table or an index has the form that schema.c gives it. A DBA may have changed it. */
#ifndef UNIRUST_SHAPE_H
#define UNIRUST_SHAPE_H

#include "utils/relcache.h"

#include "store/schema.h"

/* An error unless the table has its own columns. */
extern void shape_check_columns(Relation table, TableId id);
/* An error if the table has a trigger, which the access layer would not fire. */
extern void shape_check_no_triggers(Relation table);
/* Whether the index is as good as the table's own at that position. It need not be valid yet. */
extern bool shape_has_index(TableId id, int position, Relation index);
extern void shape_refuse_missing_index(Relation table, TableId id, int position)
    __attribute__((noreturn));

#endif
