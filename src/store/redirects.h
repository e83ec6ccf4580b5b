/* Where merged ids lead. */
#ifndef UNIRUST_REDIRECTS_H
#define UNIRUST_REDIRECTS_H

#include "storage/itemptr.h"

#include "store/store.h"

typedef struct Redirect {
    int64 old_id;
    int64 entity_id;
    int64 anchor; /* the number of the record that it follows */
    ItemPointerData tid;
} Redirect;

typedef VECTOR(Redirect) Redirects;

extern Redirects redirects_to(Store *store, int64 entity_id);
extern void redirect_insert(Store *store, int64 old_id, int64 entity_id, int64 anchor);
extern void redirect_delete(Store *store, Redirect *redirect);

#endif
