/* An entity's records, arranged by attribute. */
#ifndef UNIRUST_ENTITY_VALUES_H
#define UNIRUST_ENTITY_VALUES_H

#include "core/value_sets.h"
#include "store/record_table.h"

/* A descriptor, and the position of its record. */
typedef struct Mention {
    const Descriptor *descriptor;
    int record;
} Mention;

/* All that the records say of one attribute, in order of record. */
typedef struct AttributeValues {
    Text attribute;
    const Attribute *settings;
    const Mention *mentions;
    int count;
} AttributeValues;

typedef struct EntityValues {
    const Ontology *ontology;
    int64 entity_id;
    Text entity_type;
    const TypeSettings *settings;
    VECTOR(Record) records;             /* by identity */
    VECTOR(AttributeValues) attributes; /* by name */
    Descriptors pins;                   /* those in force; an empty value blanks its attribute */
} EntityValues;

/* From some rows of one type, of which only the identity and the content are read. */
extern EntityValues entity_values_of_rows(const Ontology *ontology, int64 entity_id,
                                          Text entity_type, const RecordRows *rows);
extern EntityValues entity_values_load(Store *store, const EntityRow *entity);
/* Empty if there is no such entity. */
extern EntityValues entity_values_find(Store *store, int64 entity_id);
/*
 * Normalised and in order. Only the records that have the attribute are numbered, unless it has a
 * label: the numbers are then the records' positions, which all such attributes share.
 */
extern Holdings attribute_holdings(const EntityValues *entity_values,
                                   const AttributeValues *of_attribute);
/* The same by name. */
extern Holdings entity_values_holdings(const EntityValues *entity_values, Text attribute);

/* When a pin decides the attribute. */
extern Periods entity_values_pinned(const EntityValues *entity_values, Text attribute);

#endif
