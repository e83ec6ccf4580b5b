/* The functions that train a model, show it, try it on two records and change it. */
#include "compat.h"

#include "tcop/utility.h"
#include "utils/snapmgr.h"

#include "api/edit.h"
#include "api/function.h"
#include "core/attempt.h"
#include "learn/train.h"
#include "report/evidence.h"
#include "rules/model_keys.h"
#include "rules/model_values.h"
#include "rules/ontology_edit.h"
#include "rules/ontology_json.h"

/* In order. NULL for NULL. */
static const Texts *arg_attribute_names(FunctionCallInfo fcinfo, int n, const char *name)
{
    if (PG_ARGISNULL(n))
        return NULL;

    Texts *names = palloc(sizeof(Texts));

    *names = arg_texts(fcinfo, n, name);
    vector_each (each, *names)
        *each = attribute_name(*each);
    vector_sort_unique(*names, compare_names);
    return names;
}

typedef struct Training {
    TrainingRequest *request;
    const char *labels_query;
    Model *model;    /* NULL if none could be learned */
    Ontology *rules; /* with the model */
} Training;

/*
 * Learns as a reader, so that writers are not held up. It sees what the calling statement has
 * written so far, as a writer would.
 */
static void train_as_reader(void *state)
{
    Training *training = state;
    TrainingRequest *request = training->request;

    /* A snapshot from before a resharding that this waits for would be too old. */
    store_lock(STORE_READ);
    PushCopiedSnapshot(GetTransactionSnapshot());
    UpdateActiveSnapshotCommandId();
    if (training->labels_query != NULL)
        request->labels = labels_from_query(request->entity_type, training->labels_query);

    Store *store = store_open(STORE_READ);

    training->rules = ontology_copy(store->ontology);
    training->model = train_model(store, request);
    if (training->model != NULL)
        ontology_set_model(training->rules, request->entity_type.data, training->model);
    store_close(store);
    PopActiveSnapshot();
}

SQL_FUNCTION(unirust_train)
{
    TrainingRequest request = {.entity_type = arg_text(fcinfo, 0, "entity_type"),
                               .attributes = arg_attribute_names(fcinfo, 1, "attributes"),
                               .own = arg_attribute_names(fcinfo, 2, "own")};
    bool applies = arg_flag(fcinfo, 4, "apply");
    Training training = {&request, arg_optional_string(fcinfo, 3)};

    if (applies)
        PreventCommandIfReadOnly("unirust_train() with apply");
    /* Applying may wait for a transaction that goes on to reshard, which waits for all readers. */
    run_and_roll_back(train_as_reader, &training);
    if (applies && training.model != NULL) {
        /* The other rules may have changed meanwhile. */
        Edit edit = edit_begin();

        ontology_set_model(edit.ontology, request.entity_type.data, training.model);
        edit_end(edit);
        training.rules = edit.ontology;
    }
    PG_RETURN_JSONB_P(ontology_to_json(training.rules));
}

SQL_FUNCTION(unirust_set_threshold)
{
    Text entity_type = arg_text(fcinfo, 0, "entity_type");
    Edit edit = edit_begin();

    ontology_set_thresholds(edit.ontology, entity_type.data, OPTIONAL_FLOAT(1), OPTIONAL_FLOAT(2));
    return edit_end(edit);
}

SQL_FUNCTION(unirust_drop_model)
{
    Text entity_type = arg_text(fcinfo, 0, "entity_type");
    Edit edit = edit_begin();

    ontology_required_model(edit.ontology, entity_type);
    ontology_set_model(edit.ontology, entity_type.data, NULL);
    return edit_end(edit);
}

static Text arg_model_values(FunctionCallInfo fcinfo, int n, const char *name,
                             const TypeSettings *settings)
{
    Descriptors descriptors = arg_descriptors(fcinfo, n, name, ALL_TIME);

    return model_values(settings->model, settings, &descriptors);
}

SQL_FUNCTION(unirust_score)
{
    Text entity_type = arg_entity_type(fcinfo, 0, RIGHT_READ);
    Store *store = store_open(STORE_READ);
    const Model *model = ontology_required_model(store->ontology, entity_type);
    const TypeSettings *settings = ontology_settings(store->ontology, entity_type);
    Text values_a = arg_model_values(fcinfo, 1, "a", settings);
    Text values_b = arg_model_values(fcinfo, 2, "b", settings);
    Ids keys_a = model_keys(model, values_a);
    Ids keys_b = model_keys(model, values_b);
    ModelRecord *a = model_prepare(model, values_a);
    ModelRecord *b = model_prepare(model, values_b);
    ModelEvidence evidence = model_evidence(model, a, b);
    bool shares_key = model_keys_meet(&keys_a, &keys_b);
    int score;
    bool matches = shares_key && model_reaches(model, a, b, model->match_score, &score);

    rows_begin(fcinfo);
    rows_add(fcinfo,
             (Datum[]){Int32GetDatum(model_score(model, a, b)),
                       Float8GetDatum(model_probability(evidence.score)), BoolGetDatum(shares_key),
                       BoolGetDatum(matches), JsonbPGetDatum(evidence_to_json(&evidence))},
             NULL);
    store_close(store);
    return (Datum)0;
}

/* A row of the view unirust_model. What is NULL here is null there. */
typedef struct ModelRow {
    const char *kind;
    const char *name;
    const char *level;
    const int *score;
    bool has_probability;
} ModelRow;

static void add_model_row(FunctionCallInfo fcinfo, Text entity_type, ModelRow row)
{
    int score = row.score != NULL ? *row.score : 0;
    Datum values[] = {text_to_datum(entity_type),
                      CStringGetTextDatum(row.kind),
                      CStringGetTextDatum(row.name != NULL ? row.name : ""),
                      CStringGetTextDatum(row.level != NULL ? row.level : ""),
                      Int32GetDatum(score),
                      Float8GetDatum(model_probability(score))};

    rows_add(fcinfo, values,
             (bool[]){false, false, row.name == NULL, row.level == NULL, row.score == NULL,
                      !row.has_probability});
}

static void add_model_rows(FunctionCallInfo fcinfo, Text type, const Model *model)
{
    add_model_row(fcinfo, type, (ModelRow){"threshold", "match", NULL, &model->match_score, true});
    add_model_row(fcinfo, type,
                  (ModelRow){"threshold", "review", NULL, &model->review_score, true});
    add_model_row(fcinfo, type, (ModelRow){"prior", NULL, NULL, &model->prior, true});
    if (model->key_rules.count == 0)
        add_model_row(fcinfo, type, (ModelRow){"key", GENERIC_KEYS_DESCRIPTION});
    vector_each (rule, model->key_rules)
        add_model_row(fcinfo, type, (ModelRow){"key", model_describe_key_rule(model, rule)});
    vector_each (attribute, model->attributes) {
        for (Level level = 0; level < WEIGHED_LEVELS; level++)
            add_model_row(fcinfo, type,
                          (ModelRow){"weight", attribute->name.data, level_name(level),
                                     &attribute->weights[level]});
        if (attribute->other_year != 0)
            add_model_row(
                fcinfo, type,
                (ModelRow){"weight", attribute->name.data, "other year", &attribute->other_year});
    }
}

SQL_FUNCTION(unirust_read_models)
{
    Store *store = store_open(STORE_READ);

    rows_begin(fcinfo);
    vector_each (type, store->ontology->types)
        if (type->model != NULL && rights_allow(RIGHT_READ, type->entity_type))
            add_model_rows(fcinfo, type->entity_type, type->model);
    store_close(store);
    return (Datum)0;
}
