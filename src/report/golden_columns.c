#include "compat.h"

#include "executor/spi.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "report/golden_columns.h"
#include "rules/column_type.h"
#include "store/open.h"

/* The server would cut a long name short. */
static char *whole_name(const char *name, const char *kind)
{
    if (strlen(name) >= NAMEDATALEN)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("limit exceeded: %s name (at most %d bytes)", kind, NAMEDATALEN - 1),
                errdetail("The name is \"%s\".", name));
    return pstrdup(name);
}

RangeVar *golden_relation_name(const char *given, const char *kind)
{
    List *folded = NIL;
    List *whole = NIL;

    if (!SplitIdentifierString(pstrdup(given), '.', &folded) || list_length(folded) > 2 ||
        !SplitGUCList(pstrdup(given), '.', &whole))
        return makeRangeVar(NULL, whole_name(given, kind), -1);
    if (folded == NIL)
        ereport(ERROR, errcode(ERRCODE_INVALID_NAME), errmsg("%s_name must not be blank", kind));
    whole_name(llast(whole), kind);
    return makeRangeVar(list_length(folded) == 2 ? linitial(folded) : NULL, llast(folded), -1);
}

static Texts listed_attributes(const Texts *given)
{
    Texts attributes = {0};

    vector_each (name, *given) {
        if (name->data == NULL)
            ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                    errmsg("attributes must not contain null"));
        vector_push(attributes, attribute_name(*name));
    }
    return attributes;
}

/* This SQL runs with the caller's rights and search_path, so every name in it is qualified. */
static Texts stored_attributes(Text entity_type)
{
    MemoryContext caller = CurrentMemoryContext;
    Texts attributes = {0};

    SPI_connect();
    SPI_execute_with_args(psprintf("SELECT DISTINCT attribute COLLATE pg_catalog.\"C\" FROM %s "
                                   "WHERE entity_type OPERATOR(pg_catalog.=) $1 ORDER BY 1",
                                   catalog_public_name("unirust_descriptors")),
                          1, &(Oid){TEXTOID}, &(Datum){text_to_datum(entity_type)}, NULL, true, 0);
    MemoryContextSwitchTo(caller);
    for (uint64 i = 0; i < SPI_processed; i++)
        vector_push(attributes,
                    text_of(SPI_getvalue(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1)));
    SPI_finish();
    if (attributes.count == 0)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("no record of this entity type has an attribute yet"),
                errhint("Ingest records first, or list the attributes."));
    return attributes;
}

GoldenColumns golden_columns(Text entity_type, const Texts *attributes)
{
    Texts names =
        attributes != NULL ? listed_attributes(attributes) : stored_attributes(entity_type);
    Store *store = store_open(STORE_READ);
    GoldenColumns columns = {0};

    vector_each (name, names) {
        const Attribute *settings = ontology_attribute(store->ontology, entity_type, *name);
        Oid type = column_type_find(settings->type);
        const char *type_name =
            format_type_extended(type, -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);

        vector_push(columns,
                    (GoldenColumn){*name, quote_identifier(whole_name(name->data, "column")),
                                   psprintf("%s%s", type_name, settings->multivalued ? "[]" : ""),
                                   settings->multivalued, type != TEXTOID});
    }
    store_close(store);
    return columns;
}

static NullableDatum read_string(const JsonbValue *string, const Attribute *attribute, Oid type,
                                 int32 modifier)
{
    NullableDatum read = {0};

    read.isnull =
        !column_type_read(attribute, (Text){string->val.string.val, string->val.string.len}, type,
                          modifier, &read.value);
    return read;
}

/* An attribute with no value gives an empty array. */
static Datum read_array(const JsonbValue *held, const Attribute *attribute, Oid type,
                        int32 modifier)
{
    ArrayBuildState *array = initArrayResult(type, CurrentMemoryContext, false);
    JsonbContainer *several =
        held != NULL && held->type == jbvBinary ? held->val.binary.data : NULL;
    uint32 count = several != NULL ? JsonContainerSize(several) : held != NULL;

    for (uint32 i = 0; i < count; i++) {
        NullableDatum element =
            read_string(several != NULL ? getIthJsonbValueFromContainer(several, i) : held,
                        attribute, type, modifier);

        CHECK_FOR_INTERRUPTS();
        accumArrayResult(array, element.value, element.isnull, type, CurrentMemoryContext);
    }
    return makeArrayResult(array, CurrentMemoryContext);
}

NullableDatum golden_column_value(Jsonb *golden, Text name, const Attribute *attribute, Oid type,
                                  int32 modifier)
{
    const JsonbValue *held =
        getKeyJsonValueFromContainer(&golden->root, name.data, name.length, NULL);
    Oid element_type = type == TEXTOID ? InvalidOid : get_element_type(type);

    if (OidIsValid(element_type))
        return (NullableDatum){read_array(held, attribute, element_type, modifier)};
    if (held != NULL && held->type == jbvString)
        return read_string(held, attribute, type, modifier);
    /* Several values at once fit only in text, as their JSON array. */
    if (held == NULL || type != TEXTOID)
        return (NullableDatum){.isnull = true};
    return (NullableDatum){
        CStringGetTextDatum(JsonbToCString(NULL, held->val.binary.data, held->val.binary.len))};
}
