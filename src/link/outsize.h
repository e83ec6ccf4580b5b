/* Warning of an entity so large that a junk value has probably made it. */
#ifndef UNIRUST_OUTSIZE_H
#define UNIRUST_OUTSIZE_H

#include "store/entity_table.h"

#define OUTSIZE_RECORDS 1000

/* For an entity's row that the call has marked, and to which it has added records. */
extern void outsize_note(Store *store, Ids *noted, const EntityRow *entity);
/* Warns of one of the entities noted, if any is still outsize. */
extern void outsize_report(Store *store, const Ids *noted);

/* Which key value most of the entity's records hold, and the statement that would mend that. */
typedef struct OutsizeCause {
    const char *detail;
    const char *hint;
} OutsizeCause;

extern OutsizeCause outsize_cause(Store *store, const EntityRow *entity);

#endif
