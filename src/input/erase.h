/* Erasing an entity: its records, and every trace of them. */
#ifndef UNIRUST_ERASE_H
#define UNIRUST_ERASE_H

/* Follows a redirect. Of a retired id it erases the traces. Returns how many records it deleted. */
extern int64 erase_entity(int64 id);

#endif
