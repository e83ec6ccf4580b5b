#include "compat.h"

#include "catalog/pg_type.h"
#include "utils/json.h"
#include "utils/timestamp.h"

#include "report/conflict.h"
#include "report/jsonb_writer.h"

static int compare_claims(const void *a, const void *b)
{
    const ConflictClaim *left = a;
    const ConflictClaim *right = b;
    int order = COMPARE(left->entity_id, right->entity_id);

    if (order == 0)
        order = identity_compare(left->identity, right->identity);
    if (order == 0)
        order = period_compare(&left->valid, &right->valid);
    return order != 0 ? order : text_compare(left->value, right->value);
}

/* In UTC, and null for an open end. */
static void write_bound(JsonbParseState **state, const char *name, TimestampTz instant)
{
    if (TIMESTAMP_NOT_FINITE(instant)) {
        jsonb_write_text(state, WJB_KEY, text_of(name));
        pushJsonbValue(state, WJB_VALUE, &(JsonbValue){.type = jbvNull});
        return;
    }
    jsonb_write_text_field(
        state, name,
        text_of(JsonEncodeDateTime(NULL, TimestampTzGetDatum(instant), TIMESTAMPTZOID, &(int){0})));
}

Jsonb *claims_to_jsonb(ConflictClaims *claims)
{
    JsonbParseState *state = NULL;

    vector_sort_unique(*claims, compare_claims);
    pushJsonbValue(&state, WJB_BEGIN_ARRAY, NULL);
    vector_each (claim, *claims) {
        CHECK_FOR_INTERRUPTS();
        pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
        jsonb_write_number_field(&state, "entity_id", claim->entity_id);
        jsonb_write_text_field(&state, "perspective", claim->identity->perspective);
        jsonb_write_text_field(&state, "uid", claim->identity->uid);
        jsonb_write_text_field(&state, "value", claim->value);
        write_bound(&state, "valid_from", claim->valid.from);
        write_bound(&state, "valid_to", claim->valid.to);
        pushJsonbValue(&state, WJB_END_OBJECT, NULL);
    }
    return jsonb_finish(&state, WJB_END_ARRAY);
}
