/* The functions that read and change the rules. */
#include "compat.h"

#include "utils/timestamp.h"

#include "api/edit.h"
#include "api/function.h"
#include "core/limits.h"
#include "report/preview.h"
#include "rules/column_type.h"
#include "rules/ontology_edit.h"
#include "rules/ontology_json.h"
#include "rules/placeholders.h"
#include "store/owner_sql.h"

static Normalizer *optional_normalizer(const char *name)
{
    return name != NULL ? normalizer_resolve(name) : NULL;
}

/* Ends an edit that may have added keys or conditions, with a notice for each that looks wrong. */
static Datum end_and_check_keys(Edit edit)
{
    Jsonb *before = ontology_to_json(edit.call->store->ontology);

    edit_end(edit);
    owner_sql_run_with(
        "SELECT unirust_internal.check_new_keys($1, $2)", 2, (Oid[]){JSONBOID, JSONBOID},
        (Datum[]){JsonbPGetDatum(before), JsonbPGetDatum(ontology_to_json(edit.ontology))}, NULL);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_add_key)
{
    Normalizers normalizers = {0};
    KeyDefinition key = {.name = arg_text(fcinfo, 0, "name").data,
                         .attributes = arg_texts(fcinfo, 1, "attributes"),
                         .entity_type = arg_optional_string(fcinfo, 2),
                         .max_gap = PG_ARGISNULL(3) ? NULL : PG_GETARG_INTERVAL_P(3),
                         .timeless = arg_flag(fcinfo, 4, "timeless"),
                         .max_records = OPTIONAL_INT(5),
                         .min_conditions = OPTIONAL_INT(7)};

    if (!PG_ARGISNULL(6)) {
        Texts names = array_texts(PG_GETARG_DATUM(6));

        vector_each (name, names)
            vector_push(normalizers, optional_normalizer(name->data));
        key.normalizers = &normalizers;
    }

    Edit edit = edit_begin();

    ontology_add_key(edit.ontology, &key);
    return end_and_check_keys(edit);
}

SQL_FUNCTION(unirust_add_condition)
{
    Text key = arg_text(fcinfo, 0, "key");
    Text attribute = arg_text(fcinfo, 1, "attribute");
    Text comparator = arg_text(fcinfo, 2, "comparator");
    double threshold = DatumGetFloat8(arg_datum(fcinfo, 3, "threshold"));
    Edit edit = edit_begin();

    ontology_add_condition(edit.ontology, key.data, attribute, comparator.data, threshold);
    return end_and_check_keys(edit);
}

SQL_FUNCTION(unirust_ignore_key_value)
{
    Text key = arg_text(fcinfo, 0, "key");
    Texts parts = arg_texts(fcinfo, 1, "parts");
    bool ignored = arg_flag(fcinfo, 2, "ignored");
    Edit edit = edit_begin();

    if (ignored)
        ontology_add_ignored_value(edit.ontology, key.data, parts);
    else
        ontology_drop_ignored_value(edit.ontology, key.data, parts);
    return edit_end(edit);
}

SQL_FUNCTION(unirust_add_strong_identifier)
{
    Guard guard = {.attribute = arg_text(fcinfo, 0, "attribute"),
                   .entity_type = arg_optional_string(fcinfo, 1),
                   .permanent = arg_flag(fcinfo, 2, "permanent"),
                   .name = arg_optional_string(fcinfo, 3)};
    Edit edit = edit_begin();

    ontology_add_guard(edit.ontology, guard);
    return edit_end(edit);
}

SQL_FUNCTION(unirust_add_constraint)
{
    Guard guard = {.name = arg_text(fcinfo, 0, "name").data,
                   .attribute = arg_text(fcinfo, 1, "attribute"),
                   .within_perspective = arg_flag(fcinfo, 2, "within_perspective"),
                   .entity_type = arg_optional_string(fcinfo, 3),
                   .is_constraint = true};
    Edit edit = edit_begin();

    ontology_add_guard(edit.ontology, guard);
    return edit_end(edit);
}

SQL_FUNCTION(unirust_drop_rule)
{
    Text name = arg_text(fcinfo, 0, "name");
    Edit edit = edit_begin();

    ontology_drop_rule(edit.ontology, name.data, arg_optional_string(fcinfo, 1));
    return edit_end(edit);
}

SQL_FUNCTION(unirust_set_attribute)
{
    Text attribute = arg_text(fcinfo, 0, "attribute");
    Texts placeholders;
    Texts extras;
    Texts priorities;
    /* A user's view may still call the declaration of 0.1.0, which ends with the placeholders. */
    bool has_all_arguments = PG_NARGS() > 6;
    AttributeSettings settings = {.normalizer = optional_normalizer(arg_optional_string(fcinfo, 1)),
                                  .multivalued = OPTIONAL_BOOL(2),
                                  .indexed = OPTIONAL_BOOL(3),
                                  .survivorship = arg_optional_string(fcinfo, 4)};

    if (!PG_ARGISNULL(5)) {
        placeholders = arg_texts(fcinfo, 5, "placeholders");
        settings.placeholders = &placeholders;
        placeholders_check_own_list(&placeholders);
    }
    if (has_all_arguments && !PG_ARGISNULL(7)) {
        extras = arg_texts(fcinfo, 7, "extra_placeholders");
        settings.extra_placeholders = &extras;
    }
    if (has_all_arguments && !PG_ARGISNULL(8))
        settings.type = column_type_name(PG_GETARG_OID(8));
    if (has_all_arguments && !PG_ARGISNULL(9)) {
        priorities = arg_texts(fcinfo, 9, "priorities");
        settings.priorities = &priorities;
    }
    if (has_all_arguments)
        settings.together = arg_optional_string(fcinfo, 10);

    Edit edit = edit_begin();

    ontology_set_attribute(edit.ontology, has_all_arguments ? arg_optional_string(fcinfo, 6) : NULL,
                           attribute, &settings);
    return edit_end(edit);
}

SQL_FUNCTION(unirust_set_perspective)
{
    Text perspective = arg_text(fcinfo, 0, "perspective");
    Edit edit = edit_begin();

    /* A user's view may still call the declaration of 0.1.0, which has only a priority. */
    ontology_set_perspective(
        edit.ontology, perspective.data,
        PG_NARGS() > 2 ? &(PerspectiveSettings){OPTIONAL_INT(1), OPTIONAL_BOOL(2),
                                                arg_optional_string(fcinfo, 3), OPTIONAL_BOOL(4)}
                       : &(PerspectiveSettings){OPTIONAL_INT(1)});
    return edit_end(edit);
}

SQL_FUNCTION(unirust_set_profile)
{
    const Profile *profile = profile_named(arg_text(fcinfo, 0, "profile").data);
    Edit edit = edit_begin();

    edit.ontology->profile = profile;
    return edit_end(edit);
}

SQL_FUNCTION(unirust_set_ontology)
{
    Ontology *ontology = ontology_from_json(DatumGetJsonbP(arg_datum(fcinfo, 0, "ontology")), NULL);

    return end_and_check_keys((Edit){call_begin(STORE_EXCLUSIVE), ontology});
}

static void add_regrouped(const Regrouped *found, void *fcinfo)
{
    rows_add(fcinfo,
             (Datum[]){CStringGetTextDatum(found->is_merge ? "merge" : "split"),
                       text_to_datum(found->entity_type), ids_to_datum(&found->entity_ids),
                       JsonbPGetDatum(found->records)},
             NULL);
}

SQL_FUNCTION(unirust_preview)
{
    Ontology *ontology = ontology_from_json(DatumGetJsonbP(arg_datum(fcinfo, 0, "ontology")), NULL);
    Store *store = store_open(STORE_READ);

    rows_begin(fcinfo);
    preview_rules(store, ontology, add_regrouped, fcinfo);
    store_close(store);
    PG_RETURN_VOID();
}

SQL_FUNCTION(unirust_ontology)
{
    PG_RETURN_JSONB_P(readable_rules());
}

SQL_FUNCTION(unirust_normalize)
{
    Text value = text_from_datum(PG_GETARG_DATUM(0));
    const Normalizer *normalizer = normalizer_resolve(arg_text(fcinfo, 1, "normalizer").data);

    limit_check(value.length, MAX_VALUE_BYTES, "value", " bytes");
    return text_to_datum(normalizer_apply(normalizer, value, normalize_text(value)));
}
