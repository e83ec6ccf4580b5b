/*
 * This SQL runs with the caller's rights and search_path, since that decides where the view goes.
 * So every other name in it is qualified.
 */
#include "compat.h"

#include "executor/spi.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "report/golden_view.h"
#include "store/open.h"

/* The server would cut a long name short. */
static const char *quote_whole(const char *name, const char *what)
{
    if (strlen(name) >= NAMEDATALEN)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("limit exceeded: %s (at most %d bytes)", what, NAMEDATALEN - 1),
                errdetail("The name is \"%s\".", name));
    return quote_identifier(name);
}

/* Read as SQL reads `name` or `schema.name`. Any other text is the name, letter for letter. */
static const char *quote_view_name(const char *given)
{
    List *folded = NIL;
    List *whole = NIL;

    if (!SplitIdentifierString(pstrdup(given), '.', &folded) || list_length(folded) > 2 ||
        !SplitGUCList(pstrdup(given), '.', &whole))
        return quote_whole(given, "view name");
    if (folded == NIL)
        ereport(ERROR, errcode(ERRCODE_INVALID_NAME), errmsg("view_name must not be blank"));
    quote_whole(llast(whole), "view name");
    return quote_qualified_identifier(list_length(folded) == 2 ? linitial(folded) : NULL,
                                      llast(folded));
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

static Texts stored_attributes(const char *schema, const char *type_filter)
{
    Texts attributes = {0};

    SPI_execute(psprintf("SELECT DISTINCT attribute COLLATE pg_catalog.\"C\" "
                         "FROM %s.unirust_descriptors WHERE %s ORDER BY 1",
                         schema, type_filter),
                true, 0);
    for (uint64 i = 0; i < SPI_processed; i++)
        vector_push(attributes,
                    text_of(SPI_getvalue(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1)));
    if (attributes.count == 0)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("no record of this entity type has an attribute yet"),
                errhint("Ingest records first, or list the attributes."));
    return attributes;
}

static void append_columns(StringInfo sql, Text entity_type, const Texts *attributes)
{
    Store *store = store_open(STORE_READ);

    vector_each (attribute, *attributes) {
        const char *literal = quote_literal_cstr(attribute->data);
        const char *column = quote_whole(attribute->data, "column name");

        if (ontology_attribute(store->ontology, entity_type, *attribute)->multivalued)
            appendStringInfo(sql,
                             ", ARRAY(SELECT pg_catalog.jsonb_array_elements_text("
                             "attributes OPERATOR(pg_catalog.->) %s)) AS %s",
                             literal, column);
        else
            appendStringInfo(sql, ", attributes OPERATOR(pg_catalog.->>) %s AS %s", literal,
                             column);
    }
    store_close(store);
}

void golden_view_create(const char *name, Text entity_type, const Texts *attributes, bool history,
                        Oid home)
{
    const char *view = quote_view_name(name);
    const char *type_filter = psprintf("entity_type OPERATOR(pg_catalog.=) %s",
                                       quote_literal_cstr(text_copy(entity_type).data));
    const char *schema = quote_identifier(get_namespace_name(home));
    StringInfoData sql;

    SPI_connect();

    Texts columns =
        attributes != NULL ? listed_attributes(attributes) : stored_attributes(schema, type_filter);

    initStringInfo(&sql);
    appendStringInfo(&sql, "CREATE VIEW %s AS SELECT entity_id%s", view, history ? ", valid" : "");
    append_columns(&sql, entity_type, &columns);
    appendStringInfo(&sql, " FROM %s.unirust_golden_%s WHERE %s", schema,
                     history ? "records" : "current", type_filter);
    SPI_execute(sql.data, false, 0);
    SPI_finish();
}
