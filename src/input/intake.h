/* One call's reading of records: the rules that it reads by, and what it has to remark on. */
#ifndef UNIRUST_INTAKE_H
#define UNIRUST_INTAKE_H

#include "rules/ontology.h"

typedef enum RemarkKind {
    REMARK_AMBIGUOUS_DATE,
    REMARK_EMPTY_PERIOD,
    REMARK_PLACEHOLDER_UID,
    REMARK_KINDS
} RemarkKind;

/* A kind of doubtful input, which is reported once however often it is met. */
typedef struct Remark {
    int64 count;
    const char *first; /* where it was first met */
} Remark;

typedef struct Intake {
    const Ontology *ontology; /* may be NULL if no bound of a period is read */
    MemoryContext memory;
    Remark remarks[REMARK_KINDS];
} Intake;

static inline Intake intake_begin(const Ontology *ontology)
{
    return (Intake){ontology, CurrentMemoryContext};
}

extern void intake_report(const Intake *intake);

#endif
