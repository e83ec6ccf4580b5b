/* The rules in force, in memory. All names are terminated; a NULL entity type means every type. */
#ifndef UNIRUST_ONTOLOGY_H
#define UNIRUST_ONTOLOGY_H

#include "core/dates.h"
#include "core/period.h"
#include "core/similarity.h"
#include "core/vector.h"
#include "rules/attribute.h"
#include "rules/model.h"
#include "rules/profile.h"

/* What reports call a model, and the guard of a duplicate-free perspective. */
#define MODEL_RULE "model"
#define DUPLICATE_FREE_RULE "duplicate_free"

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
    VECTOR(Texts) ignored; /* the parts of each value that links nothing, as given, in order */
    Ids *ignored_hashes;   /* set by ontology_finish(), for ignored_values.c to fill in */
    const Model *model;    /* in place of parts and conditions; see TypeSettings */
} Key;

/* The settings for one entity type, or for every type. */
typedef struct TypeSettings {
    Text entity_type;
    Attributes given;   /* by name, ALL_ATTRIBUTES included */
    const Model *model; /* NULL if it has none */
    /* What is in force once all that is given is combined. Set by ontology_finish(). */
    Attributes named; /* by name */
    Attribute others;
    Key model_key; /* the model as resolution sees it: a fuzzy key that comes after all others */
} TypeSettings;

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
    bool duplicate_free;
    /* How it writes the bounds of periods. */
    DayOrder date_order;
    bool inclusive_end;
} Perspective;

typedef struct Ontology {
    const Profile *profile;
    VECTOR(Key) keys; /* in the order that they were added */
    VECTOR(Guard) guards;
    TypeSettings every_type;
    VECTOR(TypeSettings) types;       /* by name; only those with a setting of their own */
    VECTOR(Perspective) perspectives; /* by name; only those with a setting */
} Ontology;

extern Ontology *ontology_create(void);
/* Comes after the last edit, and before the ontology is read or written out. */
extern void ontology_finish(Ontology *ontology);

/* The rules for those types, which are as for types_include(). They are borrowed, not copied. */
extern Ontology ontology_of_types(const Ontology *ontology, const Texts *types);

extern const TypeSettings *ontology_settings(const Ontology *ontology, Text entity_type);
extern const Attribute *settings_of_attribute(const TypeSettings *settings, Text name);
/* Whether it has any key or model. */
extern bool ontology_links_records(const Ontology *ontology);
/* The survivorship and priorities by which the attributes with a label are chosen together. */
extern Attribute settings_of_label(const TypeSettings *settings, Text label);
/* With the defaults, if it has no setting. */
extern Perspective ontology_perspective(const Ontology *ontology, Text name);
/* In disputes over the attribute. Those that it lists outrank all others. */
extern int64 ontology_priority(const Ontology *ontology, const Attribute *attribute,
                               Text perspective);
extern bool ontology_is_duplicate_free(const Ontology *ontology, Text perspective);
/* An error if the type has no model. */
extern const Model *ontology_required_model(const Ontology *ontology, Text entity_type);
/* NULL if there is none. */
extern Key *ontology_key(const Ontology *ontology, const char *name);

static inline const Attribute *ontology_attribute(const Ontology *ontology, Text entity_type,
                                                  Text name)
{
    return settings_of_attribute(ontology_settings(ontology, entity_type), name);
}

static inline bool rule_covers(const char *rule_type, Text entity_type)
{
    return rule_type == NULL || text_is(entity_type, rule_type);
}

/* The types are in order, and NULL stands for all. */
static inline bool types_include(const Texts *types, Text entity_type)
{
    return types == NULL || texts_contain(types, entity_type);
}

/* A timeless key's values hold for all time, so for it overlapping is enough. */
static inline int64 key_gap(const Key *key)
{
    return key->timeless ? GAP_OVERLAP : key->gap;
}

static inline bool key_is_fuzzy(const Key *key)
{
    return key->conditions.count > 0 || key->min_conditions > 0 || key->model != NULL;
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
