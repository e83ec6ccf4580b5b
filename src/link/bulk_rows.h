/* The last stage of bulk work: the key rows and the terms. */
#ifndef UNIRUST_BULK_ROWS_H
#define UNIRUST_BULK_ROWS_H

#include "link/bulk_job.h"

extern void bulk_write_rows(BulkJob *job);

#endif
