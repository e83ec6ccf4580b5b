#include "compat.h"

#include "utils/hsearch.h"

#include "link/contradiction.h"

/* Records that must-links join, and the overrides that would keep some of them apart. */
typedef struct LinkedSet {
    HTAB *hashes; /* of the records' identities */
    VECTOR(Identity) records;
    OverrideRows separations;
} LinkedSet;

static bool set_has(const LinkedSet *set, const Identity *record)
{
    uint64 hash = identity_hash(record);

    return hash_search(set->hashes, &hash, HASH_FIND, NULL) != NULL;
}

static void set_add(LinkedSet *set, const Identity *record)
{
    uint64 hash = identity_hash(record);
    bool found;

    hash_search(set->hashes, &hash, HASH_ENTER, &found);
    if (!found)
        vector_push(set->records, *record);
}

static LinkedSet linked_with(Store *store, const Identity *seeds, int count)
{
    HASHCTL shape = {
        .keysize = sizeof(uint64), .entrysize = sizeof(uint64), .hcxt = CurrentMemoryContext};
    LinkedSet set = {.hashes = hash_create("unirust must-linked records", 16, &shape,
                                           HASH_ELEM | HASH_BLOBS | HASH_CONTEXT)};

    for (int i = 0; i < count; i++)
        set_add(&set, &seeds[i]);
    for (int i = 0; i < set.records.count; i++) {
        OverrideRows rows = overrides_of_record(store, &set.records.items[i]);

        vector_each (row, rows) {
            if (row->kind != OVERRIDE_MUST_LINK) {
                vector_push(set.separations, *row);
                continue;
            }
            set_add(&set, &row->records[0]);
            set_add(&set, &row->records[1]);
        }
    }
    return set;
}

static char *describe(const OverrideRow *row)
{
    char *first =
        psprintf("%s of %s", override_kind_name(row->kind), identity_label(&row->records[0]));

    return row->kind == OVERRIDE_ISOLATE
               ? first
               : psprintf("%s and %s", first, identity_label(&row->records[1]));
}

static bool splits_set(const OverrideRow *separation, const LinkedSet *set)
{
    return set->records.count > 1 && set_has(set, &separation->records[0]) &&
           set_has(set, &separation->records[1]);
}

void contradiction_refuse(Store *store, const OverrideRow *added)
{
    static const char *const hint =
        "Look in unirust_overrides, and drop one with unirust_drop_override().";
    bool joins = added->kind == OVERRIDE_MUST_LINK;
    LinkedSet set = linked_with(store, added->records, joins ? 2 : 1);

    if (!joins) {
        if (splits_set(added, &set))
            ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
                    errmsg("%s contradicts a must_link", describe(added)), errhint("%s", hint));
        return;
    }
    vector_each (separation, set.separations)
        if (splits_set(separation, &set))
            ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
                    errmsg("%s contradicts the %s", describe(added), describe(separation)),
                    errhint("%s", hint));
}
