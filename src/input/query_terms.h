/* Reading the terms of unirust_query() from JSON. */
#ifndef UNIRUST_QUERY_TERMS_H
#define UNIRUST_QUERY_TERMS_H

#include "utils/jsonb.h"

#include "report/candidates.h"

/* At least one. They borrow from the document. */
extern QueryTerms query_terms_read(Jsonb *document);

#endif
