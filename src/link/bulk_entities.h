/* Going through the stored entities in bulk work, once the components are known. */
#ifndef UNIRUST_BULK_ENTITIES_H
#define UNIRUST_BULK_ENTITIES_H

#include "link/bulk_job.h"

/* Leaves every record in its right entity, and every entity with its right row. */
extern void bulk_write_entities(BulkJob *job);

#endif
