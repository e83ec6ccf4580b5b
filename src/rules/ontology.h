/* The rules in force, in memory. All names are terminated; a NULL entity type means every type. */
#ifndef UNIRUST_ONTOLOGY_H
#define UNIRUST_ONTOLOGY_H

#include "core/period.h"
#include "core/similarity.h"
#include "core/survivorship.h"
#include "core/vector.h"
#include "rules/normalizer.h"
#include "rules/profile.h"

typedef struct Attribute {
    Text name;
    Normalizer *normalizer;
    bool multivalued;
    bool indexed;
    Survivorship survivorship;
    bool has_own_placeholders;
    Texts placeholders; /* normalised as text, in order */
} Attribute;

typedef struct KeyPart {
    Text attribute;
    Normalizer *normalizer; /* NULL: the attribute's */
} KeyPart;

typedef struct Condition {
    Text attribute;
    Comparator comparator;
    double threshold;
} Condition;

typedef struct Key {
    const char *name;
    const char *entity_type;
    VECTOR(KeyPart) parts;
    int64 gap; /* microseconds, or GAP_OVERLAP */
    bool timeless;
    int max_records;    /* 0: the profile's threshold */
    int min_conditions; /* 0: all of them */
    VECTOR(Condition) conditions;
} Key;

/* A strong identifier, or a unique constraint. */
typedef struct Guard {
    const char *name;
    const char *entity_type;
    Text attribute;
    bool is_constraint;
    bool permanent;
    bool within_perspective;
} Guard;

typedef struct Perspective {
    Text name;
    int priority;
} Perspective;

typedef struct Ontology {
    const Profile *profile;
    VECTOR(Key) keys; /* in the order that they were added */
    VECTOR(Guard) guards;
    VECTOR(Attribute) attributes;     /* by name; only those with a setting */
    VECTOR(Perspective) perspectives; /* by name; only those with a priority */
} Ontology;

extern Ontology *ontology_create(void);

/* An attribute with no setting has the defaults, and an empty name. */
extern const Attribute *ontology_attribute(const Ontology *ontology, Text name);
extern int ontology_priority(const Ontology *ontology, Text perspective);
/* NULL if there is none. */
extern Key *ontology_key(const Ontology *ontology, const char *name);

/* An attribute's name as stored: trimmed and case folded. An error if blank or too long. */
extern Text attribute_name(Text given);
extern bool attribute_is_placeholder(const Attribute *attribute, Text value);
/*
 * The form in which the value is compared, by `normalizer` or else the attribute's own. Empty for
 * a placeholder, and for a value that normalises to nothing.
 */
extern Text attribute_normalize(const Attribute *attribute, Normalizer *normalizer, Text value);

static inline bool rule_covers(const char *rule_type, Text entity_type)
{
    return rule_type == NULL || text_is(entity_type, rule_type);
}

/* A timeless key's values hold for all time, so for it overlapping is enough. */
static inline int64 key_gap(const Key *key)
{
    return key->timeless ? GAP_OVERLAP : key->gap;
}

static inline bool key_is_fuzzy(const Key *key)
{
    return key->conditions.count > 0 || key->min_conditions > 0;
}

/* A fuzzy key gives no key values until it has the conditions that it needs. */
static inline bool key_is_active(const Key *key)
{
    return key->conditions.count >= key->min_conditions;
}

static inline int key_conditions_needed(const Key *key)
{
    return key->min_conditions > 0 ? key->min_conditions : key->conditions.count;
}

#endif
