/* Snapshots: a source's full extracts, which also say what is gone. */
#ifndef UNIRUST_SNAPSHOT_H
#define UNIRUST_SNAPSHOT_H

#include "input/load.h"

typedef struct SnapshotRequest {
    const char *query;
    Identity source; /* without a uid */
    bool has_time;
    TimestampTz as_of;
    bool skip_errors;
    double max_ended;
} SnapshotRequest;

typedef struct SnapshotTotals {
    LoadTotals present; /* of the extract's records */
    int64 ended;
} SnapshotTotals;

extern SnapshotTotals snapshot_load(const SnapshotRequest *request);

#endif
