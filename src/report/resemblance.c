#include "compat.h"

#include "report/resemblance.h"
#include "resolve/match.h"

/* Of the attributes that the first record has. */
static int sum_of_shares(const ModelEvidence *evidence)
{
    int sum = 0;

    vector_each (found, evidence->attributes)
        sum += found->a.length > 0 ? found->share : 0;
    return sum;
}

Sought sought_create(RecordNode *node)
{
    const Key *by_model = &node->facts.settings->model_key;
    Sought sought = {node};

    if (by_model->model != NULL) {
        ModelEvidence own = match_evidence(by_model, node, node).model;

        vector_push(sought.fuzzy_keys, by_model);
        sought.is_partial = 3 * own.attributes.count <= 2 * by_model->model->attributes.count;
        sought.perfect_shares = sum_of_shares(&own);
    }
    vector_each (key, node->facts.ontology->keys) {
        if (!rule_covers(key->entity_type, node->record.identity.entity_type) ||
            !key_is_fuzzy(key) || !key_is_active(key))
            continue;
        match_evidence(key, node, node);
        vector_push(sought.fuzzy_keys, key);
    }
    return sought;
}

/* A partial search needs half of the evidence that it could get. */
static Resemblance by_model(const Sought *sought, const Key *key, RecordNode *stored)
{
    if (!sought->is_partial && match_margin(key, sought->node, stored) < -1)
        return (Resemblance){0};

    ModelEvidence evidence = match_evidence(key, sought->node, stored).model;
    int shares = sum_of_shares(&evidence);
    bool is_near = evidence.score >= key->model->review_score ||
                   (shares > 0 && 2 * shares >= sought->perfect_shares);

    return (Resemblance){is_near ? key : NULL, evidence.score};
}

static int count_shared_attributes(const RecordNode *sought, const RecordNode *stored)
{
    const Descriptors *given = &sought->record.descriptors;
    int count = 0;

    vector_each (next, *given)
        if (next == given->items || !text_equal(next->attribute, next[-1].attribute))
            count +=
                facts_shared_value(&sought->facts, &stored->facts, next->attribute, NULL).length >
                0;
    return count;
}

/* Enough of the conditions must nearly hold, of those for which the search has a value. */
static Resemblance by_conditions(const Sought *sought, const Key *key, RecordNode *stored)
{
    const ConditionScore *scores = match_evidence(key, sought->node, stored).scores;
    double similarity = 0;
    int given = 0;
    int near = 0;

    for (int i = 0; i < key->conditions.count; i++) {
        given += scores[i].a.length > 0;
        near += condition_nearly_holds(&key->conditions.items[i], &scores[i]);
        similarity += scores[i].best;
    }
    if (near == 0 || near < Min(given, key_conditions_needed(key)))
        return (Resemblance){0};
    return (Resemblance){key, similarity + count_shared_attributes(sought->node, stored)};
}

int resemblance_compare(Resemblance a, Resemblance b)
{
    int order = COMPARE(a.key == NULL, b.key == NULL);

    if (order == 0 && a.key != NULL)
        order = COMPARE(a.key->model == NULL, b.key->model == NULL);
    return order != 0 || a.key == NULL ? order : COMPARE(b.closeness, a.closeness);
}

Resemblance resemblance_to(const Sought *sought, RecordNode *stored)
{
    Resemblance best = {0};

    vector_each (key, sought->fuzzy_keys) {
        Resemblance found =
            ((*key)->model != NULL ? by_model : by_conditions)(sought, *key, stored);

        if (resemblance_compare(found, best) < 0)
            best = found;
    }
    return best;
}
