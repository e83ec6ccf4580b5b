/* Changes to an ontology in memory. Each checks its input, so an ontology is always valid. */
#ifndef UNIRUST_ONTOLOGY_EDIT_H
#define UNIRUST_ONTOLOGY_EDIT_H

#include "datatype/timestamp.h"

#include "rules/ontology.h"

typedef VECTOR(Normalizer *) Normalizers;

/* A key as a user gives it. NULL stands for a setting that is left out. */
typedef struct KeyDefinition {
    const char *name;
    const char *entity_type;
    Texts attributes;
    const Normalizers *normalizers;
    const Interval *max_gap;
    bool timeless;
    const int *max_records;
    const int *min_conditions;
} KeyDefinition;

/* NULL leaves a setting as it is. */
typedef struct AttributeSettings {
    Normalizer *normalizer;
    const bool *multivalued;
    const bool *indexed;
    const char *survivorship;
    const Texts *placeholders;
    const Texts *extra_placeholders; /* added to those given before; an empty list removes them */
    const char *type;                /* from column_type_name() */
    const Texts *priorities;
    const char *together; /* an empty one is no label */
} AttributeSettings;

/* Likewise. */
typedef struct PerspectiveSettings {
    const int *priority;
    const bool *duplicate_free;
    const char *date_order; /* an empty one removes the setting */
    const bool *inclusive_end;
} PerspectiveSettings;

/* The ontology borrows from the arguments of all of these. */
extern void ontology_add_key(Ontology *ontology, const KeyDefinition *definition);
extern void ontology_add_condition(Ontology *ontology, const char *key_name, Text attribute,
                                   const char *comparator, double threshold);
extern void ontology_add_ignored_value(Ontology *ontology, const char *key_name, Texts parts);
/* In any spelling. The ontology's settings must be unchanged since ontology_finish(). */
extern void ontology_drop_ignored_value(Ontology *ontology, const char *key_name, Texts parts);
/* With no name, the guard takes its attribute's. */
extern void ontology_add_guard(Ontology *ontology, Guard guard);
/* `kind` may be NULL unless rules of several kinds have the name. */
extern void ontology_drop_rule(Ontology *ontology, const char *name, const char *kind);
extern void ontology_set_attribute(Ontology *ontology, const char *entity_type, Text name,
                                   const AttributeSettings *settings);
extern void ontology_set_perspective(Ontology *ontology, const char *name,
                                     const PerspectiveSettings *settings);
/* The thresholds are probabilities, and NULL leaves one as it is. */
extern void ontology_set_thresholds(Ontology *ontology, const char *entity_type,
                                    const double *match, const double *review);
/* NULL drops the type's model. */
extern void ontology_set_model(Ontology *ontology, const char *entity_type, const Model *model);

extern const char *survivorship_name(Survivorship survivorship);

#endif
