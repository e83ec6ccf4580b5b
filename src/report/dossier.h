/* An entity's records, arranged by attribute. */
#ifndef UNIRUST_DOSSIER_H
#define UNIRUST_DOSSIER_H

#include "core/stance.h"
#include "store/rows.h"

/* A descriptor, and the position of its record. */
typedef struct Mention {
    const Descriptor *descriptor;
    int record;
} Mention;

/* All that is said of one attribute, in order of record. */
typedef struct Topic {
    Text attribute;
    const Mention *mentions;
    int count;
} Topic;

typedef struct Dossier {
    const Ontology *ontology;
    int64 entity_id;
    Text entity_type;
    VECTOR(Record) records; /* by identity */
    VECTOR(Topic) topics;   /* by attribute */
} Dossier;

extern Dossier dossier_load(Store *store, const EntityRow *entity);
/* Empty if there is no such entity. */
extern Dossier dossier_find(Store *store, int64 entity_id);
/* Normalised and in order. Only the records that have the attribute are numbered. */
extern Holdings dossier_holdings(const Dossier *dossier, Text attribute);

#endif
