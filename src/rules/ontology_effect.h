/* What a change of rules makes out of date, for the records of one entity type. */
#ifndef UNIRUST_ONTOLOGY_EFFECT_H
#define UNIRUST_ONTOLOGY_EFFECT_H

#include "rules/ontology.h"

/* Whether the grouping of the records, or anything indexed about them, can differ, perspectives
 * aside. */
extern bool ontology_affects_resolution(const Ontology *before, const Ontology *after,
                                        Text entity_type);
/* Whether an entity with the same records can have other golden values, priorities aside. */
extern bool ontology_affects_golden(const Ontology *before, const Ontology *after,
                                    Text entity_type);
/* In order, the perspectives whose priority differs. */
extern Texts ontology_reranked_perspectives(const Ontology *before, const Ontology *after);
/* In order, those that are duplicate-free under only one. */
extern Texts ontology_regrouped_perspectives(const Ontology *before, const Ontology *after);

#endif
