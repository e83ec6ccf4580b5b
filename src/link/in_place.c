#include "compat.h"

#include "link/events.h"
#include "link/ids.h"
#include "link/in_place.h"

static bool rules_read_alike(const Store *store, const Change *change)
{
    Record stored = {change->stored.identity, descriptors_unpack(change->stored.content)};
    Facts facts = facts_extract(store->ontology, &stored);

    /* Which pairs a sample has depends on the records' whole periods. */
    if (!period_equal(descriptors_hull(&stored.descriptors),
                      descriptors_hull(&change->node.record.descriptors)))
        vector_each (value, facts.key_values)
            if (key_is_fuzzy(value->key))
                return false;
    return facts_equal(&facts, &change->node.facts);
}

Changes in_place_rewrite(Call *call, const Changes *changes)
{
    Changes others = {0};
    Ids entities = {0};
    EntityRow row;

    vector_each (each, *changes) {
        Change *change = *each;
        bool alters_content = change_alters_content(change);

        Assert(change->was_stored);
        if (alters_content && (!change->will_be_stored || !rules_read_alike(call->store, change))) {
            vector_push(others, change);
            continue;
        }
        record_update(call->store, &change->node.row);
        vector_push(entities, change->entity_id);
        if (alters_content)
            event_publish(
                call, change->stored.identity.entity_type,
                (Event){EVENT_CHANGED, change->entity_id, .record = &change->stored.identity});
        change->done = true;
    }
    /* Nothing in these rows changes, but see locks.h. */
    vector_sort_unique(entities, compare_ids);
    vector_each (id, entities) {
        if (!entity_find(call->store, *id, &row))
            continue;
        entity_row_mark_call(call, &row);
        entity_update(call->store, &row);
    }
    return others;
}
