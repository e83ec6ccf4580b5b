#include "compat.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "input/attach_reach.h"

static void add_if_it_has_triggers(Ids *tables, Oid table)
{
    HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(table));

    if (row == NULL)
        return;
    if (((Form_pg_class)GETSTRUCT(row))->relhastriggers)
        vector_push(*tables, table);
    ReleaseSysCache(row);
}

/* A column of a catalog that names tables, in the rows where another column has a given value. */
typedef struct Link {
    Oid catalog;
    Oid index; /* invalid: there is none */
    AttrNumber from;
    AttrNumber to;
} Link;

static const Link parents = {InheritsRelationId, InheritsRelidSeqnoIndexId,
                             Anum_pg_inherits_inhrelid, Anum_pg_inherits_inhparent};
static const Link children = {InheritsRelationId, InheritsParentIndexId, Anum_pg_inherits_inhparent,
                              Anum_pg_inherits_inhrelid};
static const Link typed_tables = {RelationRelationId, InvalidOid, Anum_pg_class_reloftype,
                                  Anum_pg_class_oid};

static void add_linked(Ids *tables, const Link *link, Oid from)
{
    Relation catalog = table_open(link->catalog, AccessShareLock);
    ScanKeyData key;
    HeapTuple row;
    bool is_null;

    ScanKeyInit(&key, link->from, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(from));

    SysScanDesc scan =
        systable_beginscan(catalog, link->index, OidIsValid(link->index), NULL, 1, &key);

    while ((row = systable_getnext(scan)) != NULL)
        add_if_it_has_triggers(tables, DatumGetObjectId(heap_getattr(
                                           row, link->to, RelationGetDescr(catalog), &is_null)));
    systable_endscan(scan);
    table_close(catalog, AccessShareLock);
}

Ids tables_reached(const Ids *relations)
{
    Ids tables = {0};

    vector_each (each, *relations) {
        Oid relation = (Oid)*each;

        add_if_it_has_triggers(&tables, relation);
        add_linked(&tables, &parents, relation);
        add_linked(&tables, &children, relation);
        if (get_rel_relkind(relation) == RELKIND_COMPOSITE_TYPE)
            add_linked(&tables, &typed_tables, get_rel_type_id(relation));
    }
    return tables;
}
