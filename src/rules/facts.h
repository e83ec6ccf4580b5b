/* All that resolution needs to know of a record, extracted under the rules. */
#ifndef UNIRUST_FACTS_H
#define UNIRUST_FACTS_H

#include "port/pg_bswap.h"

#include "core/guard.h"
#include "core/hash.h"
#include "core/record.h"
#include "rules/comparable.h"

typedef enum OverrideKind {
    OVERRIDE_NONE,
    OVERRIDE_MUST_LINK,
    OVERRIDE_CANNOT_LINK,
    OVERRIDE_ISOLATE,
    OVERRIDE_DROPPED /* only its key rows are left */
} OverrideKind;

/*
 * A value of a key, or an override. An override is treated as a key value that the records it names
 * hold, so that the code that finds a record's matches, and notices races on them, serves for it
 * too.
 */
typedef struct KeyValue {
    Hash128 signature;
    Periods periods; /* all time for a timeless key, and for an override */
    OverrideKind override;
    int64 override_id;
    /* Unless it is an override. */
    const Key *key;
    Text parts; /* packed, or all the values that a model reads; see key_value_describe() */
} KeyValue;

typedef struct Facts {
    VECTOR(KeyValue) key_values;
    VECTOR(KeyValue) ignored_values; /* kept only to be explained */
    Spans guards;
    Ids terms; /* of indexed and unique attributes */
    /*
     * With the key (last, city), one record may hold `last` and another `city`. Their entity then
     * answers a query on both, yet no key row says so. That cannot happen among records that hold
     * the same parts, which this hash tells. Where an entity's records differ in it, the parts of
     * all keys that have several are stored as terms.
     */
    uint64 key_parts_hash;
    Ids key_part_terms;
    Text model_values;                /* with NULL data unless they have been extracted */
    VECTOR(Comparable *) comparables; /* each made on first use */
    const Ontology *ontology;
    const TypeSettings *settings; /* of the record's type */
    const Record *record;
} Facts;

static inline bool key_value_is_override(const KeyValue *value)
{
    return value->override != OVERRIDE_NONE;
}

/* The top bits of a key parts hash count the parts that the type's rules have. */
#define KEY_PARTS_COUNT_BITS 8

/*
 * An entity's row may keep a hash from rules with another number of parts. That equals no record's,
 * so the next record to join has the row worked out afresh, and a new key need not rewrite them
 * all.
 */
static inline bool key_parts_hashes_agree(uint64 a, uint64 b)
{
    return a == b || (a ^ b) >> (64 - KEY_PARTS_COUNT_BITS) != 0;
}

/* For facts that outlive the memory in which they were last compared. */
static inline void facts_forget_comparables(Facts *facts)
{
    memset(&facts->comparables, 0, sizeof(facts->comparables));
}

/* With another seed than a word's, so that it is unrelated to any key. */
static inline uint64 model_type_hash(Text entity_type)
{
    return hash_text(entity_type, 1);
}

/*
 * For one of model_keys(), which is a hash already. A record with too many keeps the lowest, so the
 * key's bytes are reversed to spread the low halves evenly.
 */
static inline Hash128 model_key_signature(uint64 type_hash, int64 key)
{
    return (Hash128){type_hash ^ pg_bswap64(key), key};
}

static inline Hash128 model_signature_of_low_half(uint64 type_hash, int64 low_half)
{
    return (Hash128){low_half, pg_bswap64(type_hash ^ low_half)};
}

/* Its high half is the id. */
extern Hash128 override_signature(int64 id);
extern KeyValue override_key_value(int64 id, OverrideKind kind);

/* Borrows from the record, which must stay where it is. */
extern Facts facts_extract(const Ontology *ontology, const Record *record);
/* The same, but it may leave out the values of a model's key, which holder_sort.h makes itself. */
extern Facts facts_extract_for_sort(const Ontology *ontology, const Record *record);
/* With nothing extracted, which is enough for facts_comparable(). */
extern Facts facts_begin(const Ontology *ontology, const Record *record);
/* For a fuzzy key. */
extern Comparable *facts_comparable(Facts *facts, const Key *key);
/* What that is made from. */
extern Text facts_pack_comparable(const Facts *facts, const Key *key);
/* The first value of the attribute that both hold, at any time, by `normalizer` or else its own. */
extern Text facts_shared_value(const Facts *a, const Facts *b, Text attribute,
                               Normalizer *normalizer);
/* Whether resolution and the indexes would treat the two alike. */
extern bool facts_equal(const Facts *a, const Facts *b);

/* `parts` are normalised, one for each of the key's attributes. */
extern Hash128 key_signature(Text entity_type, const Key *key, const Text *parts);
/* `value` is normalised by the attribute's normaliser. */
extern int64 term_signature(Text entity_type, Text attribute, Text value);
/* Whether every record's values of the attribute are terms. */
extern bool attribute_is_indexed(const Ontology *ontology, Text entity_type, Text attribute);
/* The slot of the spans that the guard gives a record of the perspective. */
extern uint64 guard_slot(const Guard *guard, Text perspective);
/* The slot of a duplicate-free perspective, under which each record holds a value of its own. */
extern uint64 duplicate_free_slot(Text perspective);
/* Not for a model's key. A very long part is cut, and ends in "...". */
extern Texts key_value_parts(const KeyValue *value);
/* The parts, joined by ", ". */
extern char *key_value_describe(const KeyValue *value);

#endif
