/* A large load into an empty store, which with rules is resolved before any of it is written. */
#ifndef UNIRUST_BULK_LOAD_H
#define UNIRUST_BULK_LOAD_H

#include "link/call.h"
#include "link/write.h"

typedef struct BulkLoad BulkLoad;

/* The setting unirust.bulk_load_rows. */
extern int bulk_load_rows;

/* NULL unless the store is empty, the rows are many, and other writers can be kept out at once. */
extern BulkLoad *bulk_load_begin(Call *call, int64 rows);
/* As batch_write(), but each identity comes once in all, by uid, and no entity id is given back. */
extern void bulk_load_write(BulkLoad *load, Write *writes, int count);
extern void bulk_load_end(BulkLoad *load);

#endif
