/* Records: an identity and its descriptors, in canonical and in packed form. */
#ifndef UNIRUST_RECORD_H
#define UNIRUST_RECORD_H

#include "core/period.h"
#include "core/text.h"

typedef struct Identity {
    Text entity_type;
    Text perspective;
    Text uid;
} Identity;

/* In an amendment, an empty value clears the attribute during the period. */
typedef struct Descriptor {
    Text attribute;
    Text value;
    Period valid;
} Descriptor;

/*
 * In canonical form: ordered by attribute, value and start, none with an empty period, and the
 * periods of one value of one attribute joined where they touch.
 */
typedef VECTOR(Descriptor) Descriptors;

typedef struct Record {
    Identity identity;
    Descriptors descriptors;
} Record;

/* By type, perspective and uid: the order in which matches are applied. */
extern int identity_compare(const Identity *a, const Identity *b);
extern Identity identity_copy(const Identity *identity);
extern uint64 identity_hash(const Identity *identity);
/* "perspective:uid" */
extern char *identity_label(const Identity *identity);

/* For errors: "record person/crm/17". */
extern char *identity_describe(const Identity *identity);

extern void descriptors_canonicalize(Descriptors *descriptors);
/* Whether they are canonical, with one for each attribute. */
extern bool descriptors_are_plain(const Descriptors *descriptors);
/* The run of canonical descriptors that have the attribute, borrowed. */
extern Descriptors descriptors_of(const Descriptors *descriptors, Text attribute);
extern Period descriptors_hull(const Descriptors *descriptors);
/* `stored` with each attribute of `amendment` overwritten during that attribute's periods. */
extern Descriptors descriptors_amend(const Descriptors *stored, const Descriptors *amendment);
/* `current` during the period, and `stored` outside it. */
extern Descriptors descriptors_replace_during(const Descriptors *stored, const Descriptors *current,
                                              Period during);

extern Text descriptors_pack(const Descriptors *descriptors);
/* The result borrows from `packed`. */
extern Descriptors descriptors_unpack(Text packed);

#endif
