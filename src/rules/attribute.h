/* The settings of one attribute, and how its values are read under them. */
#ifndef UNIRUST_ATTRIBUTE_H
#define UNIRUST_ATTRIBUTE_H

#include "core/survivorship.h"
#include "rules/normalizer.h"

/* The name under which settings are given for all attributes at once. */
#define ALL_ATTRIBUTES "*"

typedef enum Setting {
    SETTING_NORMALIZER = 1 << 0,
    SETTING_MULTIVALUED = 1 << 1,
    SETTING_INDEXED = 1 << 2,
    SETTING_SURVIVORSHIP = 1 << 3,
    SETTING_PLACEHOLDERS = 1 << 4,
    SETTING_EXTRA_PLACEHOLDERS = 1 << 5,
    SETTING_TYPE = 1 << 6,
    SETTING_PRIORITIES = 1 << 7,
    SETTING_TOGETHER = 1 << 8
} Setting;

/* A setting that is not given has its built-in default here. */
typedef struct Attribute {
    Text name;
    int given; /* the Settings that the user has given */
    Normalizer *normalizer;
    bool multivalued;
    bool indexed;
    Survivorship survivorship;
    Texts placeholders;            /* normalised as text, in order */
    Texts extra_placeholders;      /* likewise */
    Texts normalized_placeholders; /* all in force, by the normaliser; see attribute_finish() */
    const char *type;              /* of its column; see column_type.h */
    Texts priorities;              /* perspectives, the best first */
    Text together;                 /* its label, which is empty if it has none */
} Attribute;

typedef VECTOR(Attribute) Attributes;

/* An attribute's name as stored: trimmed and case folded. An error if blank or too long. */
extern Text attribute_name(Text given);

/* With no setting given. */
extern Attribute attribute_create(Text name);
/* Gives `attribute` each setting that is given in `over`, which may be NULL. Extras add up. */
extern void attribute_overlay(Attribute *attribute, const Attribute *over);
/* Comes after the last overlay, and before any value is read. */
extern void attribute_finish(Attribute *attribute);
/* The Settings in which the two differ, given or not. */
extern int attribute_differences(const Attribute *a, const Attribute *b);

/*
 * Whether its values are normalised on ingest even if no rule reads them. A user's function that
 * fails on a value must fail then, and not for whoever reads the value later.
 */
static inline bool attribute_is_always_extracted(const Attribute *attribute)
{
    return attribute->indexed || attribute->normalizer->is_function;
}

extern bool attribute_is_placeholder(const Attribute *attribute, Text value);
/*
 * The form in which the value is compared, by `normalizer` or else the attribute's own. Empty for
 * a placeholder, and for a value that normalises to nothing.
 */
extern Text attribute_normalize(const Attribute *attribute, Normalizer *normalizer, Text value);

#endif
