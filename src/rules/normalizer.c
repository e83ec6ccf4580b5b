/*
 * A function is stored by name, and may be replaced, dropped or given away at any time. So it is
 * looked up and checked again in each (sub)transaction, and after any change to functions or roles.
 */
#include "compat.h"

#include "access/htup_details.h"
#include "access/parallel.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "parser/parse_func.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

#include "core/limits.h"
#include "core/vector.h"
#include "rules/normalizer.h"

/* A function that has passed its checks, ready to call. */
typedef struct Binding {
    const char *name;
    Oid supplier;
    Oid role; /* that it runs as */
    const char *search_path;
    char parallel; /* its PARALLEL label */
    FmgrInfo function;
} Binding;

static struct {
    MemoryContext memory;
    VECTOR(Binding *) bindings;
    SubTransactionId subtransaction; /* invalid once the bindings are out of date */
} cache;

static int calls_in_progress;

bool normalizer_is_running(void)
{
    return calls_in_progress > 0;
}

static bool is_granted(PGFunction has_privilege, Oid role, Oid object, const char *privilege)
{
    return DatumGetBool(DirectFunctionCall3(has_privilege, ObjectIdGetDatum(role),
                                            ObjectIdGetDatum(object),
                                            CStringGetTextDatum(privilege)));
}

static void check_function(Form_pg_proc function, const Normalizer *normalizer)
{
    if (function->prokind != PROKIND_FUNCTION || function->prorettype != TEXTOID ||
        function->proretset || function->provolatile != PROVOLATILE_IMMUTABLE)
        ereport(ERROR, errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
                errmsg("normalizer %s is not an IMMUTABLE function from text to text",
                       normalizer->name));
    if (isAnyTempNamespace(function->pronamespace))
        ereport(ERROR, errcode(ERRCODE_INVALID_FUNCTION_DEFINITION),
                errmsg("a temporary function cannot be a normalizer"));
    if (!SearchSysCacheExists1(AUTHOID, ObjectIdGetDatum(normalizer->supplier)))
        ereport(
            ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
            errmsg("the role that supplied normalizer %s was dropped or renamed", normalizer->name),
            errhint("Run unirust_set_ontology(unirust_ontology()) to supply it yourself."));
    if (!is_granted(has_schema_privilege_id_id, normalizer->supplier, function->pronamespace,
                    "USAGE") ||
        !is_granted(has_function_privilege_id_id, normalizer->supplier, function->oid, "EXECUTE"))
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("role \"%s\" may not execute normalizer %s",
                       GetUserNameFromId(normalizer->supplier, false), normalizer->name));
    /* It runs as the weaker of the two, so that neither gains a right by it. */
    if (!has_privs_of_role(normalizer->supplier, function->proowner) &&
        !has_privs_of_role(function->proowner, normalizer->supplier))
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("normalizer %s belongs to an unrelated role", normalizer->name),
                errdetail("Its owner, \"%s\", could rewrite it to use the rights of \"%s\".",
                          GetUserNameFromId(function->proowner, false),
                          GetUserNameFromId(normalizer->supplier, false)),
                errhint("Give the function to the role that names it, or to a superuser."));
}

/* Needs no right of the current user's, who may be anyone that writes or reads. */
static HeapTuple find_function(const char *qualified_name)
{
    List *names = textToQualifiedNameList(cstring_to_text(qualified_name));
    Oid argument = TEXTOID;
    HeapTuple row =
        SearchSysCacheCopy3(PROCNAMEARGSNSP, CStringGetDatum(strVal(llast(names))),
                            PointerGetDatum(buildoidvector(&argument, 1)),
                            ObjectIdGetDatum(get_namespace_oid(strVal(linitial(names)), true)));

    if (row == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
                errmsg("normalizer %s no longer exists", qualified_name),
                errhint("Create the function again, or set another normalizer."));
    return row;
}

static Binding *bind_function(const Normalizer *normalizer)
{
    Form_pg_proc function = (Form_pg_proc)GETSTRUCT(find_function(normalizer->name));
    Binding *binding = palloc(sizeof(Binding));

    check_function(function, normalizer);
    binding->name = pstrdup(normalizer->name);
    binding->supplier = normalizer->supplier;
    binding->role = has_privs_of_role(normalizer->supplier, function->proowner)
                        ? function->proowner
                        : normalizer->supplier;
    binding->search_path = psprintf("pg_catalog, %s, pg_temp",
                                    quote_identifier(get_namespace_name(function->pronamespace)));
    binding->parallel = function->proparallel;
    fmgr_info(function->oid, &binding->function);
    return binding;
}

static void expire_on_catalog_change(Datum unused, int cache_id, uint32 hash)
{
    cache.subtransaction = InvalidSubTransactionId;
}

static void expire_on_transaction_end(XactEvent event, void *unused)
{
    cache.subtransaction = InvalidSubTransactionId;
}

static void renew_cache(void)
{
    static const int catalogs[] = {PROCOID, NAMESPACEOID, AUTHOID, AUTHMEMROLEMEM};

    if (cache.memory == NULL) {
        cache.memory =
            AllocSetContextCreate(TopMemoryContext, "unirust normalizers", ALLOCSET_SMALL_SIZES);
        RegisterXactCallback(expire_on_transaction_end, NULL);
        for (size_t i = 0; i < lengthof(catalogs); i++)
            CacheRegisterSyscacheCallback(catalogs[i], expire_on_catalog_change, 0);
    }
    MemoryContextReset(cache.memory);
    memset(&cache.bindings, 0, sizeof(cache.bindings));
    cache.subtransaction = GetCurrentSubTransactionId();
}

static Binding *binding_of(const Normalizer *normalizer)
{
    /* The cache holds the function that is running, so a nested call leaves it alone. */
    if (normalizer_is_running())
        return bind_function(normalizer);
    if (cache.subtransaction != GetCurrentSubTransactionId())
        renew_cache();
    vector_each (known, cache.bindings)
        if ((*known)->supplier == normalizer->supplier &&
            strcmp((*known)->name, normalizer->name) == 0)
            return *known;

    MemoryContext caller = MemoryContextSwitchTo(cache.memory);
    Binding *binding = bind_function(normalizer);

    vector_push(cache.bindings, binding);
    MemoryContextSwitchTo(caller);
    return binding;
}

/* The planner goes by the labels of our callers, and a user's function may have a wrong one. */
static void check_parallel_mode(const Binding *binding)
{
    if (IsInParallelMode() && binding->parallel != PROPARALLEL_SAFE &&
        (binding->parallel == PROPARALLEL_UNSAFE || IsParallelWorker()))
        ereport(ERROR, errcode(ERRCODE_INVALID_TRANSACTION_STATE),
                errmsg("normalizer %s cannot run in a parallel query", binding->name),
                errdetail("It is not marked PARALLEL SAFE."),
                errhint("Mark the function that calls unirust as PARALLEL UNSAFE."));
}

static Text invoke(FmgrInfo *function, Text value)
{
    LOCAL_FCINFO(call, 1);

    InitFunctionCallInfoData(*call, function, 1, DEFAULT_COLLATION_OID, NULL, NULL);
    call->args[0] = (NullableDatum){text_to_datum(value), false};

    Datum result = FunctionCallInvoke(call);

    return call->isnull ? text_of("") : text_copy(text_from_datum(result));
}

/* After an error, the abort restores the user and the settings. */
static Text apply_function(const Normalizer *normalizer, Text value)
{
    Binding *binding = binding_of(normalizer);
    int nesting = NewGUCNestLevel();
    Oid user;
    int security;
    Text result;

    check_stack_depth();
    check_parallel_mode(binding);
    GetUserIdAndSecContext(&user, &security);
    SetUserIdAndSecContext(binding->role,
                           security | SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
    set_config_option("search_path", binding->search_path, PGC_USERSET, PGC_S_SESSION,
                      GUC_ACTION_SAVE, true, 0, false);
    calls_in_progress++;
    PG_TRY();
    {
        result = invoke(&binding->function, value);
    }
    PG_FINALLY();
    {
        calls_in_progress--;
    }
    PG_END_TRY();
    AtEOXact_GUC(false, nesting);
    SetUserIdAndSecContext(user, security);
    limit_check(result.length, MAX_VALUE_BYTES, "normalized value", " bytes");
    return result;
}

Text normalizer_apply(const Normalizer *normalizer, Text value, Text folded)
{
    return normalizer->is_function ? apply_function(normalizer, value)
                                   : normalize_builtin(normalizer->builtin, value, folded);
}

Normalizer *normalizer_restore(const char *name)
{
    Normalizer *normalizer = palloc0(sizeof(Normalizer));

    normalizer->name = pstrdup(name);
    normalizer->is_function = !normalize_parse(name, &normalizer->builtin);
    return normalizer;
}

static Oid look_up_function(const char *name)
{
    List *names;
    Oid argument = TEXTOID;

    if (!SplitIdentifierString(pstrdup(name), '.', &names) || names == NIL)
        return InvalidOid;
    return LookupFuncName(textToQualifiedNameList(cstring_to_text(name)), 1, &argument, true);
}

Normalizer *normalizer_resolve(const char *name)
{
    Normalizer *normalizer = normalizer_restore(name);

    if (!normalizer->is_function)
        return normalizer;

    Oid function = look_up_function(name);

    if (!OidIsValid(function))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("unknown normalizer \"%s\"", name),
                errhint("Use text, exact, name, alnum, digits, email, phone:CC, number, date, "
                        "date:dmy, date:mdy, tokens, prefix:N, soundex, company, address, or "
                        "the name of an IMMUTABLE function from text to text."));
    normalizer->name = quote_qualified_identifier(get_namespace_name(get_func_namespace(function)),
                                                  get_func_name(function));
    normalizer->supplier = GetUserId();
    check_function((Form_pg_proc)GETSTRUCT(find_function(normalizer->name)), normalizer);
    return normalizer;
}
