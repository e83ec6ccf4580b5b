/* The statement triggers on an attached table and on each of its partitions. */
#ifndef UNIRUST_ATTACH_TRIGGERS_H
#define UNIRUST_ATTACH_TRIGGERS_H

/* Neither checks a right or fires an event trigger. */
extern void triggers_add(Oid table);
/* The table may be gone. */
extern void triggers_drop(Oid table);

#endif
