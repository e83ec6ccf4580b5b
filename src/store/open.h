/* Opening the store for one call: taking its lock and its snapshot, and loading the rules. */
#ifndef UNIRUST_OPEN_H
#define UNIRUST_OPEN_H

#include "store/store.h"

/*
 * Writers lock the ontology table until they commit: RowExclusiveLock, or ExclusiveLock. They are
 * refused in a read-only transaction, and with a snapshot older than the rules (40001).
 */
extern Store *store_open(StoreAccess access);
/* For reading. It sees what a writer would, and not only what the calling statement does. */
extern Store *store_open_up_to_date(void);
extern void store_close(Store *store);

/*
 * For a writer: gains STORE_EXCLUSIVE if that needs no wait, and the store has no records, nor any
 * pin or rejection that is waiting for its record.
 */
extern bool store_take_if_empty(Store *store);

/* Takes the locks that store_open() would, for work on a store that cannot be opened. */
extern void store_lock(StoreAccess access);
/* Raises the errors that a reader's store_open() would, without loading the rules. */
extern void store_check(void);

#endif
