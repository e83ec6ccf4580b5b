#include "compat.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/tuplestore.h"

#include "api/function.h"
#include "core/render.h"
#include "input/record_json.h"
#include "rules/ontology_json.h"
#include "rules/value_overrides.h"
#include "store/redirect_table.h"

Datum arg_datum(FunctionCallInfo fcinfo, int n, const char *name)
{
    if (PG_ARGISNULL(n))
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                errmsg("%s must not be null", name));
    return PG_GETARG_DATUM(n);
}

Text arg_text(FunctionCallInfo fcinfo, int n, const char *name)
{
    return text_copy(text_from_datum(arg_datum(fcinfo, n, name)));
}

char *arg_optional_string(FunctionCallInfo fcinfo, int n)
{
    return PG_ARGISNULL(n) ? NULL : TextDatumGetCString(PG_GETARG_DATUM(n));
}

Texts arg_texts(FunctionCallInfo fcinfo, int n, const char *name)
{
    Texts texts = array_texts(arg_datum(fcinfo, n, name));

    vector_each (element, texts)
        if (element->data == NULL)
            ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                    errmsg("%s must not contain a null", name));
    return texts;
}

bool arg_flag(FunctionCallInfo fcinfo, int n, const char *name)
{
    return DatumGetBool(arg_datum(fcinfo, n, name));
}

Text arg_uid(FunctionCallInfo fcinfo, int n)
{
    Oid type = get_fn_expr_argtype(fcinfo->flinfo, n);
    Datum uid = arg_datum(fcinfo, n, "uid");

    /* A call by the fast-path protocol has no types, and cannot reach a polymorphic function. */
    return type == TEXTOID || !OidIsValid(type) ? text_from_datum(uid)
                                                : render_value(uid, getBaseType(type));
}

Text arg_entity_type(FunctionCallInfo fcinfo, int n, Right right)
{
    Text entity_type = arg_text(fcinfo, n, "entity_type");

    rights_require(right, entity_type);
    return entity_type;
}

const Texts *arg_optional_types(FunctionCallInfo fcinfo, int n, Right right)
{
    if (PG_ARGISNULL(n))
        return rights_of_user(right);

    Texts *types = palloc0(sizeof(Texts));

    vector_push(*types, arg_entity_type(fcinfo, n, right));
    return types;
}

Identity arg_identity(FunctionCallInfo fcinfo, int perspective_n, Right right)
{
    Identity identity;

    identity.entity_type = arg_entity_type(fcinfo, 0, right);
    identity.perspective = arg_text(fcinfo, perspective_n, "perspective");
    identity.uid = text_copy(arg_uid(fcinfo, perspective_n + 1));
    return identity;
}

bool arg_entity(FunctionCallInfo fcinfo, Store *store, EntityRow *entity)
{
    return entity_find_current(store, PG_GETARG_INT64(0), entity) &&
           rights_allow(RIGHT_READ, entity->entity_type);
}

Jsonb *readable_rules(void)
{
    const Texts *types = rights_of_user(RIGHT_READ);
    Store *store = store_open(STORE_READ);
    Ontology rules = ontology_of_types(store->ontology, types);
    Jsonb *document = ontology_to_json(&rules);

    store_close(store);
    return document;
}

Descriptors arg_descriptors(FunctionCallInfo fcinfo, int n, const char *name, Period valid)
{
    Jsonb *attributes = DatumGetJsonbP(arg_datum(fcinfo, n, name));
    Write write = {.mode = WRITE_REPLACE};

    if (!JB_ROOT_IS_OBJECT(attributes))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("%s must be a JSON object of attributes", name));
    record_json_read_attributes(
        &(Input){&write}, &(JsonbValue){.type = jbvBinary, .val.binary.data = &attributes->root},
        valid);
    descriptors_canonicalize(&write.record.descriptors);
    return write.record.descriptors;
}

Record arg_stored_record(FunctionCallInfo fcinfo, const Ontology *ontology)
{
    Text entity_type = text_from_datum(PG_GETARG_DATUM(0));
    Text content = content_in_force(ontology, entity_type, text_from_datum(PG_GETARG_DATUM(1)));

    return (Record){{entity_type, text_of(""), text_of("")}, descriptors_unpack(content)};
}

void rows_begin(FunctionCallInfo fcinfo)
{
    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
}

void rows_add(FunctionCallInfo fcinfo, Datum *values, bool *nulls)
{
    static bool no_nulls[MaxTupleAttributeNumber];
    ReturnSetInfo *result = (ReturnSetInfo *)fcinfo->resultinfo;

    tuplestore_putvalues(result->setResult, result->setDesc, values,
                         nulls != NULL ? nulls : no_nulls);
}
