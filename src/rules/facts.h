/* All that resolution needs to know of a record, extracted under the rules. */
#ifndef UNIRUST_FACTS_H
#define UNIRUST_FACTS_H

#include "core/guard.h"
#include "core/hash.h"
#include "core/record.h"
#include "rules/ontology.h"

/* A normalised value of one attribute. */
typedef struct HeldValue {
    Text value;
    Periods periods;
} HeldValue;

typedef VECTOR(HeldValue) HeldValues;

typedef enum OverrideKind {
    OVERRIDE_NONE,
    OVERRIDE_MUST_LINK,
    OVERRIDE_CANNOT_LINK,
    OVERRIDE_ISOLATE
} OverrideKind;

/* An override is a key value too, held by the records that it names, with no key. */
typedef struct KeyValue {
    Hash128 signature;
    const Key *key;
    OverrideKind override;
    int64 override_id;
    Text parts;      /* packed; key_value_describe() shows them */
    Periods periods; /* all time for a timeless key */
} KeyValue;

typedef VECTOR(Comparand *) Comparands;

/*
 * A query's terms may be held by different records of an entity, which no key row shows. Records
 * with one blend cannot combine so; in an entity with several, every key part is a term.
 */
#define BLEND_MIXED 0

typedef struct Facts {
    VECTOR(KeyValue) key_values;
    Spans guards;
    Ids terms;      /* of indexed and unique attributes */
    Ids part_terms; /* of the parts of keys with several, stored only for a mixed entity */
    uint64 blend;
    Comparands **comparands; /* by key and condition, prepared on first use */
    const Ontology *ontology;
    const Record *record;
} Facts;

/* Borrows from the record, which must stay where it is. */
extern Facts facts_extract(const Ontology *ontology, const Record *record);
/* The record's values of the attribute, in order, by `normalizer` or else the attribute's. */
extern HeldValues facts_values(const Ontology *ontology, const Descriptors *descriptors,
                               Text attribute, Normalizer *normalizer);
/* The record's values made ready for one condition of a fuzzy key. */
extern const Comparands *facts_comparands(Facts *facts, const Key *key, int condition);
/* Whether resolution and the indexes would treat the two alike. */
extern bool facts_equal(const Facts *a, const Facts *b);

/* `parts` are normalised, one for each of the key's attributes. */
extern Hash128 key_signature(Text entity_type, const Key *key, const Text *parts);
/* `value` is normalised by the attribute's normaliser. */
extern int64 term_signature(Text entity_type, Text attribute, Text value);
/* Whether every record's values of the attribute are terms. */
extern bool attribute_is_indexed(const Ontology *ontology, Text entity_type, Text attribute);
extern uint64 guard_slot(const Guard *guard, Text perspective);
/* The parts, joined by ", ". */
extern char *key_value_describe(const KeyValue *value);

#endif
