/*
 * A snapshot replaces what its source says from its time until the next snapshot's. Those periods
 * never overlap, which is why the order of arrival does not matter.
 */
#include "compat.h"

#include "core/limits.h"
#include "input/extract_difference.h"
#include "input/snapshot.h"
#include "link/give_way.h"
#include "store/node.h"
#include "store/snapshot_time_table.h"

#define refuse(...) ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), __VA_ARGS__)

static void check_request(const SnapshotRequest *request)
{
    const Identity *source = &request->source;

    limit_check(source->entity_type.length, MAX_NAME_BYTES, "entity_type", " bytes");
    limit_check(source->perspective.length, MAX_NAME_BYTES, "perspective", " bytes");
    if (normalize_is_blank(source->entity_type) || normalize_is_blank(source->perspective))
        refuse(errmsg("a snapshot needs an entity type and a perspective"));
    if (request->has_time && TIMESTAMP_NOT_FINITE(request->as_of))
        refuse(errmsg("as_of must not be infinite"));
    if (!(request->max_ended >= 0 && request->max_ended <= 1))
        refuse(errmsg("max_ended must be a share between 0 and 1"));
}

/* Records the snapshot's time, and returns the period for which it speaks. */
static Period claim_period(Store *store, const SnapshotRequest *request)
{
    snapshot_times_lock(store, &request->source);
    if (request->has_time)
        return (Period){request->as_of, snapshot_time_add(store, &request->source, request->as_of)};

    Text entity_type = request->source.entity_type;

    snapshot_times_forget(store, request->source.perspective, &(Texts){&entity_type, 1});
    return ALL_TIME;
}

static void check_not_cut_short(const ExtractDifference *difference, double max_ended)
{
    /* Where a source's only record makes way for another, a share means nothing. */
    bool is_lone_replacement = difference->current == 1 && difference->added > 0 && max_ended > 0;

    if (difference->absent > 0 && !is_lone_replacement &&
        (double)difference->absent / (double)difference->current > max_ended)
        ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
                errmsg("the extract would end " INT64_FORMAT " of the " INT64_FORMAT
                       " records of %.*s/%.*s, and is probably cut short",
                       difference->absent, difference->current,
                       TEXT_ARG(difference->source.entity_type),
                       TEXT_ARG(difference->source.perspective)),
                errhint("If it is whole, pass a max_ended above %g.", max_ended));
}

typedef struct Writing {
    Call *call;
    ExtractDifference *difference;
    SnapshotTotals *totals;
} Writing;

static void write_difference(void *state)
{
    const Writing *writing = state;
    ExtractDifference *difference = writing->difference;

    difference_rewind(difference);

    LoadTotals absent =
        load_records(writing->call, difference_next_absent, difference,
                     difference->mode == WRITE_REPLACE ? WRITE_DELETE : WRITE_DURING);

    if (call_gives_way(writing->call))
        return;

    LoadTotals present =
        load_records(writing->call, difference_next_present, difference, difference->mode);

    present.of[STATUS_UNCHANGED] += difference->unchanged;
    present.of[STATUS_REJECTED] += absent.of[STATUS_REJECTED];
    *writing->totals = (SnapshotTotals){present, absent.of[STATUS_UPDATED]};
}

SnapshotTotals snapshot_load(const SnapshotRequest *request)
{
    check_request(request);

    QueryRows *rows = load_read_query(whole_source_access(), request->query, request->source,
                                      request->skip_errors, (QueryOptions){.of_one_source = true});
    Call *call = call_begin(whole_source_access());

    fence_check(call->store, request->source.entity_type);

    ExtractDifference difference = {request->source,
                                    request->has_time ? WRITE_DURING : WRITE_REPLACE,
                                    claim_period(call->store, request)};
    SnapshotTotals totals = {0};

    call->skip_errors = request->skip_errors;
    call->during = difference.during;
    difference_add_stored(&difference, call->store);
    if (difference.stored == 0) {
        totals.present = load_rows(call, rows, difference.mode);
    } else {
        difference_find(&difference, rows);
        check_not_cut_short(&difference, request->max_ended);
        give_way_run(call, write_difference, &(Writing){call, &difference, &totals});
    }
    difference_end(&difference);
    call_end(call);
    return totals;
}
