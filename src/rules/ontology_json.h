/* The ontology as a JSON document, which doc/rules.md describes. */
#ifndef UNIRUST_ONTOLOGY_JSON_H
#define UNIRUST_ONTOLOGY_JSON_H

#include "utils/jsonb.h"

#include "rules/ontology.h"

/* In canonical form: equal rules give equal documents, whatever the session's settings. */
extern Jsonb *ontology_to_json(const Ontology *ontology);
/* Maps the name of each function normaliser to the name of its supplier. */
extern Jsonb *ontology_suppliers(const Ontology *ontology);

/*
 * With `suppliers` the document is a stored one. Without, it is a user's, whose functions are
 * looked up and checked. The result borrows nothing.
 */
extern Ontology *ontology_from_json(Jsonb *document, Jsonb *suppliers);

static inline Ontology *ontology_copy(const Ontology *ontology)
{
    return ontology_from_json(ontology_to_json(ontology), ontology_suppliers(ontology));
}

static inline bool documents_equal(Jsonb *a, Jsonb *b)
{
    return compareJsonbContainers(&a->root, &b->root) == 0;
}

#endif
