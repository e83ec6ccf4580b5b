/* The redirect table: where each id that was merged away leads now. */
#ifndef UNIRUST_REDIRECT_TABLE_H
#define UNIRUST_REDIRECT_TABLE_H

#include "store/entity_table.h"

typedef struct Redirect {
    int64 old_id;
    int64 entity_id;
    int64 anchor; /* the number of the record that the old id follows through splits */
    ItemPointerData tid;
} Redirect;

typedef VECTOR(Redirect) Redirects;

/* The entity that has the id, or that it leads to. */
extern bool entity_find_current(Store *store, int64 id, EntityRow *row);
/* The id itself, or where it leads. NO_ENTITY if it is retired, or was never given. */
extern int64 entity_current_id(Store *store, int64 id);
extern Redirects redirects_to(Store *store, int64 entity_id);

/* For these two, the caller has locked the entity that the redirect leads to. */
extern void redirect_insert(Store *store, int64 old_id, int64 entity_id, int64 anchor);
extern void redirect_delete(Store *store, Redirect *redirect);

#endif
