#include "compat.h"

#include "lib/stringinfo.h"

#include "report/explain.h"
#include "report/links.h"
#include "resolve/clash.h"
#include "resolve/resolve.h"

#define NO_PERIOD ((Period){0, 0})

static void add_reason(Reasons *reasons, const char *verdict, const RecordNode *a,
                       const RecordNode *b, const char *rule, Period valid, const char *detail)
{
    vector_push(*reasons,
                (Reason){verdict, &a->record.identity, &b->record.identity, rule, valid, detail});
}

static const char *label(const RecordNode *node)
{
    return identity_label(&node->record.identity);
}

static void describe_model_evidence(StringInfo out, const Model *model,
                                    const ModelEvidence *evidence)
{
    appendStringInfo(out, "; score %d (needs %d), from a prior of %d", evidence->score,
                     model->match_score, evidence->prior);
    vector_each (found, evidence->attributes)
        appendStringInfo(out, "; %.*s \"%.*s\" and \"%.*s\", %s, %+d", TEXT_ARG(found->attribute),
                         TEXT_ARG(found->a), TEXT_ARG(found->b), level_name(found->level),
                         found->share);
}

/* The shared value, and each condition's best score. */
static char *describe_evidence(const KeyValue *value, const MatchEvidence *evidence)
{
    StringInfo out = makeStringInfo();

    appendStringInfo(out, "both hold \"%s\"", key_value_describe(value));
    for (int i = 0; i < value->key->conditions.count; i++) {
        const Condition *condition = &value->key->conditions.items[i];
        const ConditionScore *score = &evidence->scores[i];

        appendStringInfo(out, "; %s %s %s (needs %g)", condition->attribute.data,
                         similarity_name(condition->comparator),
                         score->has_values ? psprintf("%.3f", score->best) : "has no value",
                         condition->threshold);
    }
    if (value->key->model != NULL)
        describe_model_evidence(out, value->key->model, &evidence->model);
    return out->data;
}

static void explain_shared_value(const KeyBlock *block, const Holder *a, const Holder *b,
                                 Reasons *reasons)
{
    MatchEvidence evidence;
    Verdict verdict = match_judge(block, a, b, JUDGE_RIVALS, &evidence);
    const char *detail = describe_evidence(block->value, &evidence);
    const char *name = "match";
    Period valid = NO_PERIOD;

    switch (verdict) {
    case VERDICT_HOT_KEY:
        name = "hot_key";
        detail = psprintf("%s, but so do too many other records", detail);
        break;
    case VERDICT_PERIODS_MISS:
        name = "periods_miss";
        detail = psprintf("%s, but one %s and the other %s", detail,
                          period_describe(a->value->periods.items[0]),
                          period_describe(b->value->periods.items[0]));
        break;
    case VERDICT_NOT_SAMPLED:
        name = "not_sampled";
        detail = psprintf("%s, but so many do that only a sample of pairs is compared", detail);
        break;
    case VERDICT_CONDITION_FAILED:
        name = block->value->key->model != NULL ? "score_too_low" : "condition_failed";
        break;
    case VERDICT_AMBIGUOUS:
        name = "ambiguous";
        valid = match_periods(a, b).items[0];
        detail =
            psprintf("%s, but one %s matches %s, which clashes with the other", detail,
                     block->value->key->model != NULL ? "equally" : "also", label(evidence.rival));
        break;
    case VERDICT_ISOLATED: /* explain_apart() gives that a row of its own */
    case VERDICT_MATCH:
        valid = match_periods(a, b).items[0];
        break;
    }
    add_reason(reasons, name, a->node, b->node, block->value->key->name, valid, detail);
}

static void explain_together(const Graph *graph, RecordNode *a, RecordNode *b, Reasons *reasons)
{
    const Link *links = links_from(graph, b);

    if (a == b)
        add_reason(reasons, "same_record", a, b, NULL, NO_PERIOD, "these are one record");
    else if (links[a->rank].block == NULL)
        add_reason(reasons, "pending", a, b, NULL, NO_PERIOD,
                   "nothing links them now; the reconciler has yet to part them");
    for (const Link *link = &links[a->rank]; link->block != NULL;
         link = &links[link->from.node->rank]) {
        if (block_is_override(link->block))
            add_reason(reasons, "must_link", link->to.node, link->from.node, link_rule(link),
                       ALL_TIME,
                       psprintf("override " INT64_FORMAT, link->block->value->override_id));
        else
            explain_shared_value(link->block, &link->to, &link->from, reasons);
    }
}

/* A model gives a pair one score, so only the shared key that gets furthest is explained. */
static void explain_shared_values(RecordNode *a, RecordNode *b, Reasons *reasons)
{
    Link by_model = {0};
    Verdict furthest = VERDICT_HOT_KEY;

    for (int i = 0; i < a->facts.key_values.count; i++) {
        const KeyValue *value = &a->facts.key_values.items[i];
        Link link = {a->blocks[i], {a, value}, {b, node_key_value(b, value->signature)}};

        if (link.to.value == NULL || key_value_is_override(value))
            continue;
        if (value->key->model == NULL) {
            explain_shared_value(link.block, &link.from, &link.to, reasons);
            continue;
        }

        Verdict verdict = match_judge(link.block, &link.from, &link.to, JUDGE_CHEAPLY, NULL);

        if (by_model.block == NULL || verdict > furthest) {
            by_model = link;
            furthest = verdict;
        }
    }
    if (by_model.block != NULL)
        explain_shared_value(by_model.block, &by_model.from, &by_model.to, reasons);
}

static void explain_ignored_values(const RecordNode *a, const RecordNode *b, Reasons *reasons)
{
    vector_each (one, a->facts.ignored_values)
        vector_each (other, b->facts.ignored_values)
            if (hash128_equal(one->signature, other->signature))
                add_reason(
                    reasons, "ignored_value", a, b, one->key->name, NO_PERIOD,
                    psprintf("both hold \"%s\", which the key ignores", key_value_describe(one)));
}

static char *describe_no_shared_key(RecordNode *a, RecordNode *b)
{
    const Key *key = &a->facts.settings->model_key;
    StringInfo out = makeStringInfo();

    appendStringInfoString(out, "they hold no key value in common");
    if (key->model != NULL) {
        MatchEvidence evidence = match_evidence(key, a, b);

        describe_model_evidence(out, key->model, &evidence.model);
    }
    return out->data;
}

static void explain_keys(const Ontology *ontology, RecordNode *a, RecordNode *b, Reasons *reasons)
{
    int before = reasons->count;

    explain_shared_values(a, b, reasons);
    explain_ignored_values(a, b, reasons);
    if (reasons->count > before)
        return;
    vector_each (key, ontology->keys)
        for (int i = 0; rule_covers(key->entity_type, a->record.identity.entity_type) &&
                        i < 2 * key->parts.count;
             i++) {
            const RecordNode *node = i % 2 == 0 ? a : b;
            Text attribute = key->parts.items[i / 2].attribute;
            Descriptors held = descriptors_of(&node->record.descriptors, attribute);

            vector_each (descriptor, held)
                if (descriptor->value.length > 0 &&
                    attribute_is_placeholder(settings_of_attribute(node->facts.settings, attribute),
                                             descriptor->value))
                    add_reason(reasons, "placeholder", a, b, key->name, descriptor->valid,
                               psprintf("the %s of %s is the placeholder \"%.*s\"", attribute.data,
                                        label(node), TEXT_ARG(descriptor->value)));
        }
    add_reason(reasons, "no_shared_key", a, b, NULL, NO_PERIOD, describe_no_shared_key(a, b));
}

static void explain_slot(const RecordNode *a, const RecordNode *b, uint64 slot, const char *rule,
                         const char *detail, Reasons *reasons)
{
    Periods periods = {0};

    clash_add_periods(a, b, slot, &periods);
    periods_coalesce(&periods);
    vector_each (period, periods)
        add_reason(reasons, "clash", a, b, rule, *period, detail);
}

static bool explain_clash(const Ontology *ontology, const RecordNode *a, const RecordNode *b,
                          Reasons *reasons)
{
    Text perspective = a->record.identity.perspective;

    if (!clash(a, b))
        return false;
    if (clash_by_cannot_link(a, b))
        add_reason(reasons, "cannot_link", a, b, "cannot_link", ALL_TIME,
                   "an override keeps them apart");
    vector_each (guard, ontology->guards)
        if (rule_covers(guard->entity_type, a->record.identity.entity_type))
            explain_slot(a, b, guard_slot(guard, perspective), guard->name,
                         psprintf("they hold different values of %s", guard->attribute.data),
                         reasons);
    explain_slot(a, b, duplicate_free_slot(perspective), DUPLICATE_FREE_RULE,
                 "they are two records of a perspective that has no duplicates", reasons);
    return true;
}

static void explain_apart(const Ontology *ontology, RecordNode *a, RecordNode *b, Reasons *reasons)
{
    explain_keys(ontology, a, b, reasons);
    if (a->isolated || b->isolated)
        add_reason(reasons, "isolated", a, b, "isolate", ALL_TIME,
                   psprintf("an override isolates %s", label(a->isolated ? a : b)));
    if (a->outcome == b->outcome)
        add_reason(reasons, "pending", a, b, NULL, NO_PERIOD,
                   "the reconciler has yet to merge them");
    if (explain_clash(ontology, a, b, reasons) || a->component != b->component)
        return;
    vector_each (one, a->entity->nodes) {
        CHECK_FOR_INTERRUPTS();
        vector_each (other, b->entity->nodes)
            if (explain_clash(ontology, *one, *other, reasons))
                return;
    }
}

/* The pins and rejections of `node`, which is one of the two. */
static void explain_value_overrides(const RecordNode *node, const RecordNode *a,
                                    const RecordNode *b, Reasons *reasons)
{
    ValueOverrides overrides = content_overrides(node->row.with_overrides);

    vector_each (override, overrides) {
        const Descriptor *its = &override->descriptor;
        const char *value =
            its->value.length > 0 ? psprintf("\"%.*s\"", TEXT_ARG(its->value)) : "no value";

        add_reason(reasons, override->is_pin ? "pinned" : "rejected_value", a, b,
                   value_override_kind_name(override->is_pin), its->valid,
                   psprintf("override " INT64_FORMAT " %s %s as the %.*s of %s", override->id,
                            override->is_pin ? "pins" : "rejects", value, TEXT_ARG(its->attribute),
                            label(node)));
    }
}

Reasons explain_pair(Store *store, const RecordRow *a, const RecordRow *b)
{
    Graph *graph = resolve_around(store, a->entity_id, b->entity_id);
    RecordNode *first = *graph_require_node(graph, a);
    RecordNode *second = *graph_require_node(graph, b);
    Reasons reasons = {0};

    if (a->entity_id == b->entity_id)
        explain_together(graph, first, second, &reasons);
    else
        explain_apart(store->ontology, first, second, &reasons);
    explain_value_overrides(first, first, second, &reasons);
    if (second != first)
        explain_value_overrides(second, first, second, &reasons);
    return reasons;
}
