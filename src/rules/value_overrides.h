/*
 * Pins and rejections. A stored record carries a copy of its own, packed before its descriptors, so
 * reading it needs no search, and changing them is an update of the record like any other.
 */
#ifndef UNIRUST_VALUE_OVERRIDES_H
#define UNIRUST_VALUE_OVERRIDES_H

#include "core/record.h"
#include "rules/ontology.h"

typedef struct ValueOverride {
    int64 id;
    bool is_pin;           /* or else a rejection */
    Descriptor descriptor; /* a pin's value may be empty */
} ValueOverride;

/* In order of id, which is that of age. */
typedef VECTOR(ValueOverride) ValueOverrides;

/* Packed descriptors never begin with this. */
#define HAS_OVERRIDES_MARK 4

static inline const char *value_override_kind_name(bool is_pin)
{
    return is_pin ? "pin" : "reject";
}

static inline bool content_has_overrides(Text stored)
{
    return stored.length > 0 && stored.data[0] == HAS_OVERRIDES_MARK;
}

/* The content to store, from packed descriptors. With no overrides it is just those. */
extern Text content_with_overrides(Text given, const ValueOverrides *overrides);
/* These two take it apart again, and borrow from it. */
extern Text content_as_given(Text stored);
extern ValueOverrides content_overrides(Text stored);
/*
 * The packed descriptors as the rules read them. A rejected value is empty there, so that like a
 * placeholder it takes no part in anything, and still counts towards the record's period.
 */
extern Text content_in_force(const Ontology *ontology, Text entity_type, Text stored);

/* Whether the rejection strikes out some of the descriptor. */
extern bool rejection_covers(const TypeSettings *settings, const Descriptor *rejection,
                             const Descriptor *descriptor);
/* From the overrides of an entity's records, in any order: the newest pin at each time. */
extern Descriptors pins_in_force(ValueOverrides *overrides);

#endif
