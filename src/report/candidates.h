/* Narrowing a query by index. */
#ifndef UNIRUST_CANDIDATES_H
#define UNIRUST_CANDIDATES_H

#include "report/query.h"

/* In order, every entity of the type that may hold the terms. False if no index serves. */
extern bool candidates_find(Store *store, Text entity_type, const QueryTerms *terms,
                            Ids *candidates);

#endif
