/*
 * The view is made with the caller's rights and search_path, since that decides where it goes. So
 * every other name in it is qualified. A typed column calls a helper that the caller cannot name,
 * so it starts as a NULL, and the extension's owner then fills the call in.
 */
#include "compat.h"

#include "catalog/namespace.h"
#include "executor/spi.h"
#include "utils/lsyscache.h"

#include "report/golden_columns.h"
#include "report/golden_view.h"
#include "store/catalog.h"
#include "store/owner_sql.h"

static char *column_expression(const GoldenColumn *column, const char *entity_type,
                               bool with_helper)
{
    const char *attribute = quote_literal_cstr(column->attribute.data);

    if (column->is_typed && with_helper)
        return psprintf("unirust_internal.read_typed_value(attributes, %s, %s, NULL::%s)",
                        entity_type, attribute, column->type);
    if (column->is_typed)
        return psprintf("NULL::%s", column->type);
    if (column->is_array)
        return psprintf("ARRAY(SELECT pg_catalog.jsonb_array_elements_text("
                        "attributes OPERATOR(pg_catalog.->) %s))",
                        attribute);
    return psprintf("attributes OPERATOR(pg_catalog.->>) %s", attribute);
}

static char *view_query(const GoldenColumns *columns, const char *entity_type, bool history,
                        bool with_helper)
{
    StringInfo sql = makeStringInfo();

    appendStringInfo(sql, "SELECT entity_id%s", history ? ", valid" : "");
    vector_each (column, *columns)
        appendStringInfo(sql, ", %s AS %s", column_expression(column, entity_type, with_helper),
                         column->name);
    appendStringInfo(
        sql, " FROM %s WHERE entity_type OPERATOR(pg_catalog.=) %s",
        catalog_public_name(history ? "unirust_golden_records" : "unirust_golden_current"),
        entity_type);
    return sql->data;
}

void golden_view_create(const char *name, Text entity_type, const Texts *attributes, bool history)
{
    const RangeVar *given = golden_relation_name(name, "view");
    GoldenColumns columns = golden_columns(entity_type, attributes);
    const char *view = quote_qualified_identifier(
        get_namespace_name(RangeVarGetCreationNamespace(given)), given->relname);
    const char *type = quote_literal_cstr(text_copy(entity_type).data);
    bool has_typed_column = false;

    SPI_connect();
    SPI_execute(psprintf("CREATE VIEW %s AS %s", view, view_query(&columns, type, history, false)),
                false, 0);
    SPI_finish();
    vector_each (column, columns)
        has_typed_column |= column->is_typed;
    if (has_typed_column)
        owner_sql_run(psprintf("CREATE OR REPLACE VIEW %s AS %s", view,
                               view_query(&columns, type, history, true)));
}
