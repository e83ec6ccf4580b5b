/* One write to one record, as a caller asks for it, and its result. */
#ifndef UNIRUST_WRITE_H
#define UNIRUST_WRITE_H

#include "core/record.h"

typedef enum WriteMode {
    WRITE_REPLACE,
    WRITE_AMEND,
    WRITE_FROM_NOW, /* replaces all from call->instant on; never creates an empty record */
    WRITE_DURING,   /* replaces all in call->during; deletes a record that this leaves empty */
    WRITE_DELETE
} WriteMode;

typedef enum WriteStatus {
    STATUS_INSERTED,
    STATUS_UPDATED, /* or deleted */
    STATUS_UNCHANGED,
    STATUS_REJECTED,
    STATUS_COUNT
} WriteStatus;

typedef struct Write {
    Record record; /* the descriptors need not be canonical, but are within the limits */
    WriteMode mode;
    char *error; /* a write that comes with one is passed over as rejected */
    /* The descriptors packed, if they are known to be canonical. Otherwise its data is NULL. */
    Text content;
    /* The result. */
    WriteStatus status;
    int64 entity_id; /* NO_ENTITY if it was rejected or deleted */
    bool pending;
} Write;

#endif
