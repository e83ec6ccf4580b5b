/* The store of a function that a view calls for each entity, kept open from call to call. */
#ifndef UNIRUST_QUERY_STORE_H
#define UNIRUST_QUERY_STORE_H

#include "report/conflicts_of_entity.h"

typedef struct QueryStore {
    Store *store;
    NeighbourhoodCache *neighbourhood; /* for the caller to make, if it needs one */
} QueryStore;

/* For a set-returning function, whose fn_extra it takes. The end of the query closes the store. */
extern QueryStore *query_store(FunctionCallInfo fcinfo);

#endif
