#include "compat.h"

#include "core/dispute.h"
#include "report/entity_values.h"
#include "report/own_conflicts.h"
#include "rules/facts.h"
#include "store/term_table.h"

/* The periods of a conflict, and every claim that may belong to one of them. */
typedef struct Findings {
    Periods periods;
    ConflictClaims claims;
} Findings;

static void findings_add_claims(Findings *findings, int64 entity_id, const Holdings *holdings)
{
    vector_each (holding, *holdings)
        vector_push(findings->claims, (ConflictClaim){entity_id, holding->identity,
                                                      holding->spelling, holding->valid});
}

/* Adds a conflict like `pattern` for each maximal period, with the claims that overlap it. */
static void findings_report(Findings *findings, Conflict pattern, Conflicts *conflicts)
{
    const Periods *periods = &findings->periods;

    periods_coalesce(&findings->periods);

    ConflictClaims *claims = palloc0(periods->count * sizeof(ConflictClaims));

    vector_each (claim, findings->claims) {
        CHECK_FOR_INTERRUPTS();
        for (int i = periods_first_reaching(periods, claim->valid.from, GAP_OVERLAP);
             i < periods->count && periods->items[i].from < claim->valid.to; i++)
            vector_push(claims[i], *claim);
    }
    for (int i = 0; i < periods->count; i++) {
        pattern.valid = periods->items[i];
        pattern.claims = claims_to_jsonb(&claims[i]);
        vector_push(*conflicts, pattern);
    }
}

/* The same for a disagreement within the entity, which is settled while a pin decides it. */
static void report_unless_pinned(Findings *findings, const EntityValues *entity_values,
                                 Conflict pattern, Conflicts *conflicts)
{
    Periods pinned = entity_values_pinned(entity_values, pattern.attribute);

    periods_coalesce(&findings->periods);
    findings->periods = periods_difference(&findings->periods, &pinned);
    findings_report(findings, pattern, conflicts);
}

static const char *strong_identifier_name(const EntityValues *entity_values, Text attribute)
{
    vector_each (guard, entity_values->ontology->guards)
        if (!guard->is_constraint && rule_covers(guard->entity_type, entity_values->entity_type) &&
            text_equal(guard->attribute, attribute))
            return guard->name;
    return NULL;
}

static bool has_two_spellings(const AttributeValues *of_attribute)
{
    const Mention *mentions = of_attribute->mentions;

    for (int i = 1; i < of_attribute->count; i++)
        if (!text_equal(mentions[i].descriptor->value, mentions[0].descriptor->value))
            return true;
    return false;
}

static void add_direct(const EntityValues *entity_values, const AttributeValues *of_attribute,
                       Conflicts *conflicts)
{
    Text attribute = of_attribute->attribute;
    Conflict pattern = {.kind = CONFLICT_DIRECT,
                        .entity_id = entity_values->entity_id,
                        .attribute = attribute,
                        .rule = strong_identifier_name(entity_values, attribute)};
    Holdings holdings = attribute_holdings(entity_values, of_attribute);
    ValueSetPeriods sets = value_sets_of(&holdings, SURVIVORSHIP_NONE);
    Findings findings = {.periods = disputes_find(&sets, DISPUTE_AUTOMATIC)};

    vector_each (set, sets)
        if (pattern.rule != NULL && set->size > 1)
            vector_push(findings.periods, set->valid);
    findings_add_claims(&findings, entity_values->entity_id, &holdings);
    report_unless_pinned(&findings, entity_values, pattern, conflicts);
}

/* A constraint looks at one scope at a time: each perspective, or all as one. */
static int compare_scopes(const Guard *constraint, const Holding *a, const Holding *b)
{
    return constraint->within_perspective
               ? text_compare(a->identity->perspective, b->identity->perspective)
               : 0;
}

static int compare_scoped_values(const Guard *constraint, const Holding *a, const Holding *b)
{
    int order = compare_scopes(constraint, a, b);

    return order != 0 ? order : text_compare(a->value, b->value);
}

static int compare_by_perspective_and_value(const void *a, const void *b)
{
    return compare_scoped_values(&(Guard){.within_perspective = true}, a, b);
}

/* By scope and then value. */
static Holdings scoped_holdings(const EntityValues *entity_values, const Guard *constraint)
{
    Holdings holdings = entity_values_holdings(entity_values, constraint->attribute);

    if (constraint->within_perspective)
        vector_sort(holdings, compare_by_perspective_and_value);
    return holdings;
}

/* Takes from the front of `rest` the holdings that compare equal to its first. */
static Holdings take_run(Holdings *rest, const Guard *constraint,
                         int (*compare)(const Guard *, const Holding *, const Holding *))
{
    Holdings run = {rest->items, 1, 0};

    while (run.count < rest->count && compare(constraint, run.items, run.items + run.count) == 0)
        run.count++;
    *rest = (Holdings){rest->items + run.count, rest->count - run.count, 0};
    return run;
}

/* Adds the periods, and the claims of the holdings that overlap them. */
static void findings_add(Findings *findings, int64 entity_id, const Holdings *holdings,
                         const Periods *periods)
{
    periods_append(&findings->periods, periods);
    vector_each (holding, *holdings)
        if (periods_meet(&(Periods){&holding->valid, 1, 0}, periods, GAP_OVERLAP))
            findings_add_claims(findings, entity_id, &(Holdings){holding, 1, 0});
}

static Findings two_values_at_once(const Guard *constraint, int64 entity_id, Holdings rest)
{
    Findings findings = {0};

    while (rest.count > 0) {
        Holdings scope = take_run(&rest, constraint, compare_scopes);
        ValueSetPeriods values = {0};

        vector_each (holding, scope)
            vector_push(values,
                        (ValueSetPeriod){.values = holding->value_number, .valid = holding->valid});

        Periods periods = disputes_find(&values, DISPUTE_AUTOMATIC);

        findings_add(&findings, entity_id, &scope, &periods);
    }
    return findings;
}

static Findings shared_values(const Guard *constraint, Conflict pair, Holdings ours,
                              Holdings theirs)
{
    Findings findings = {0};

    while (ours.count > 0 && theirs.count > 0) {
        int order = compare_scoped_values(constraint, ours.items, theirs.items);
        Holdings left = {0};
        Holdings right = {0};

        if (order <= 0)
            left = take_run(&ours, constraint, compare_scoped_values);
        if (order >= 0)
            right = take_run(&theirs, constraint, compare_scoped_values);
        if (order != 0)
            continue;

        Periods left_periods = holdings_periods(&left);
        Periods right_periods = holdings_periods(&right);
        Periods shared = periods_intersection(&left_periods, &right_periods);

        findings_add(&findings, pair.entity_id, &left, &shared);
        findings_add(&findings, pair.other_entity_id, &right, &shared);
    }
    return findings;
}

/* The entities that hold one of the values at any time, in any perspective. */
static Ids other_holders(Store *store, const EntityValues *entity_values, Text attribute,
                         const Holdings *holdings)
{
    Ids terms = {0};
    Ids others = {0};

    vector_each (holding, *holdings)
        vector_push(terms, term_signature(entity_values->entity_type, attribute, holding->value));
    vector_sort_unique(terms, compare_ids);
    vector_each (term, terms) {
        Ids holders = term_entities(store, *term, PG_INT32_MAX);

        vector_each (holder, holders)
            if (*holder != entity_values->entity_id)
                vector_push(others, *holder);
    }
    vector_sort_unique(others, compare_ids);
    return others;
}

static void add_breaches(Store *store, const EntityValues *entity_values, const Guard *constraint,
                         bool from_either_side, Conflicts *conflicts)
{
    Conflict pattern = {.kind = CONFLICT_CONSTRAINT,
                        .entity_id = entity_values->entity_id,
                        .attribute = constraint->attribute,
                        .rule = constraint->name};
    Holdings ours = scoped_holdings(entity_values, constraint);
    Ids others = other_holders(store, entity_values, constraint->attribute, &ours);

    if (!settings_of_attribute(entity_values->settings, constraint->attribute)->multivalued) {
        Findings findings = two_values_at_once(constraint, entity_values->entity_id, ours);

        report_unless_pinned(&findings, entity_values, pattern, conflicts);
    }
    vector_each (other_id, others) {
        bool is_first = entity_values->entity_id < *other_id;

        if (!is_first && !from_either_side)
            continue;

        EntityValues other = entity_values_find(store, *other_id);
        Holdings theirs = scoped_holdings(&other, constraint);

        pattern.entity_id = Min(entity_values->entity_id, *other_id);
        pattern.other_entity_id = Max(entity_values->entity_id, *other_id);

        Findings findings = is_first ? shared_values(constraint, pattern, ours, theirs)
                                     : shared_values(constraint, pattern, theirs, ours);

        findings_report(&findings, pattern, conflicts);
    }
}

void own_conflicts_add(Store *store, const EntityRow *entity, bool from_either_side,
                       Conflicts *conflicts)
{
    EntityValues entity_values = entity_values_load(store, entity);

    vector_each (of_attribute, entity_values.attributes)
        if (!of_attribute->settings->multivalued && has_two_spellings(of_attribute))
            add_direct(&entity_values, of_attribute, conflicts);
    vector_each (guard, store->ontology->guards)
        if (guard->is_constraint && rule_covers(guard->entity_type, entity->entity_type))
            add_breaches(store, &entity_values, guard, from_either_side, conflicts);
}
