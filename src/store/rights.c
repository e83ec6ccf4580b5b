#include "compat.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/event_trigger.h"
#include "commands/trigger.h"
#include "nodes/parsenodes.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "rules/ontology.h"
#include "store/catalog.h"
#include "store/rights.h"

typedef struct RoleRights {
    Oid role;
    const Texts *types[RIGHT_COUNT];
} RoleRights;

static const char *const right_names[RIGHT_COUNT] = {"read", "write"};

/* By role, since a pooled session may take another tenant's role for each call. */
static struct {
    MemoryContext memory;
    HTAB *roles;
    bool is_valid;
} cache;

/* The innermost of our functions that is running, unless it is a trigger, which needs no right. */
static Oid called_function;

Oid rights_token(const char *name)
{
    Oid schema = catalog_get()->schema;
    Oid token = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                                PointerGetDatum(buildoidvector(NULL, 0)), ObjectIdGetDatum(schema));

    if (!OidIsValid(token))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
                errmsg("function %s.%s() does not exist", INTERNAL_SCHEMA, name));
    return token;
}

static bool holds(Oid role, Oid function)
{
    return compat_function_aclcheck(function, role, ACL_EXECUTE) == ACLCHECK_OK;
}

/* The token's body is "RETURN 'the type'". */
static Text type_of_token(HeapTuple token, TupleDesc columns)
{
    bool is_null;
    Datum body = heap_getattr(token, Anum_pg_proc_prosqlbody, columns, &is_null);
    const Query *query = is_null ? NULL : stringToNode(TextDatumGetCString(body));
    const Const *type = query != NULL && IsA(query, Query) && query->targetList != NIL
                            ? (const Const *)linitial_node(TargetEntry, query->targetList)->expr
                            : NULL;

    if (type == NULL || !IsA(type, Const) || type->consttype != TEXTOID || type->constisnull)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("function %s.%s() is not as unirust_grant() made it", INTERNAL_SCHEMA,
                       NameStr(((Form_pg_proc)GETSTRUCT(token))->proname)));
    return text_from_datum(type->constvalue);
}

static Texts granted_types(Oid role, Right right)
{
    Oid schema = catalog_get()->schema;
    Relation functions = table_open(ProcedureRelationId, AccessShareLock);
    TupleDesc columns = RelationGetDescr(functions);
    ScanKeyData keys[2];
    Texts types = {0};

    /* The rest of such a name is in hexadecimal. */
    ScanKeyInit(&keys[0], Anum_pg_proc_proname, BTGreaterStrategyNumber, F_NAMEGT,
                CStringGetDatum(psprintf("has_type_%s_", right_names[right])));
    ScanKeyInit(&keys[1], Anum_pg_proc_proname, BTLessStrategyNumber, F_NAMELT,
                CStringGetDatum(psprintf("has_type_%s_g", right_names[right])));

    SysScanDesc scan =
        systable_beginscan(functions, ProcedureNameArgsNspIndexId, true, NULL, 2, keys);

    for (HeapTuple row = systable_getnext(scan); row != NULL; row = systable_getnext(scan)) {
        Form_pg_proc token = (Form_pg_proc)GETSTRUCT(row);

        /* A restore with --no-acl leaves a function to PUBLIC, which must not give the type. */
        if (token->pronamespace == schema && !heap_attisnull(row, Anum_pg_proc_proacl, columns) &&
            holds(role, token->oid))
            vector_push(types, type_of_token(row, columns));
    }
    systable_endscan(scan);
    table_close(functions, AccessShareLock);
    vector_sort(types, compare_names);
    return types;
}

/* The result is allocated in `memory`. */
static const Texts *load_types(Oid role, Right right, MemoryContext memory)
{
    if (!holds(role, rights_token(TENANT_TOKEN)) ||
        holds(role, rights_token(psprintf("has_level_%s", right_names[right]))))
        return NULL;

    Texts granted = granted_types(role, right);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Texts *types = palloc0(sizeof(Texts));

    vector_each (type, granted)
        vector_push(*types, text_copy(*type));
    MemoryContextSwitchTo(caller);
    return types;
}

void rights_watch_roles(void (*callback)(Datum unused, int cache, uint32 hash))
{
    CacheRegisterSyscacheCallback(AUTHOID, callback, 0);
    CacheRegisterSyscacheCallback(AUTHMEMROLEMEM, callback, 0);
    /* A database's owner is a member of pg_database_owner. */
    CacheRegisterSyscacheCallback(DATABASEOID, callback, 0);
}

static void expire(Datum unused, int changed_cache, uint32 hash)
{
    cache.is_valid = false;
}

static void empty_cache(void)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "unirust rights", ALLOCSET_SMALL_SIZES);
    HTAB *roles = hash_create(
        "unirust rights", 8,
        &(HASHCTL){.keysize = sizeof(Oid), .entrysize = sizeof(RoleRights), .hcxt = memory},
        HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);

    MemoryContextSetParent(memory, TopMemoryContext);
    if (cache.memory == NULL) {
        rights_watch_roles(expire);
        CacheRegisterSyscacheCallback(PROCOID, expire, 0);
    } else {
        /* A caller may still be using the old types. */
        MemoryContextSetParent(cache.memory, TopTransactionContext);
    }
    cache.memory = memory;
    cache.roles = roles;
    cache.is_valid = true;
}

const Texts *rights_of_role(Oid role, Right right)
{
    if (!cache.is_valid)
        empty_cache();

    RoleRights *known = hash_search(cache.roles, &role, HASH_FIND, NULL);

    if (known != NULL)
        return known->types[right];

    /* An error while loading must leave no entry, since an empty one would allow every type. */
    RoleRights loaded = {role,
                         {[RIGHT_READ] = load_types(role, RIGHT_READ, cache.memory),
                          [RIGHT_WRITE] = load_types(role, RIGHT_WRITE, cache.memory)}};

    *(RoleRights *)hash_search(cache.roles, &role, HASH_ENTER, NULL) = loaded;
    return loaded.types[right];
}

Datum rights_run_function(PGFunction body, FunctionCallInfo fcinfo)
{
    Oid outer = called_function;
    bool is_trigger = CALLED_AS_TRIGGER(fcinfo) || CALLED_AS_EVENT_TRIGGER(fcinfo);
    volatile Datum result;

    Assert(fcinfo->flinfo != NULL);
    called_function = is_trigger ? InvalidOid : fcinfo->flinfo->fn_oid;
    PG_TRY();
    {
        result = body(fcinfo);
    }
    PG_FINALLY();
    {
        called_function = outer;
    }
    PG_END_TRY();
    return result;
}

/*
 * The server checks EXECUTE only as a statement starts. After a revocation or a SET ROLE since
 * then, the user may have no rights at all, and must not pass for one that has every type.
 */
const Texts *rights_of_user(Right right)
{
    const Texts *types = rights_of_role(GetUserId(), right);

    if (types == NULL && OidIsValid(called_function) && !holds(GetUserId(), called_function))
        aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(called_function));
    return types;
}

bool rights_allow(Right right, Text entity_type)
{
    return types_include(rights_of_user(right), entity_type);
}

void rights_require(Right right, Text entity_type)
{
    if (!rights_allow(right, entity_type))
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("permission denied to %s entity type \"%.*s\"", right_names[right],
                       TEXT_ARG(entity_type)));
}
