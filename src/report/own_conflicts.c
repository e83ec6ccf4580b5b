#include "compat.h"

#include "core/dispute.h"
#include "report/dossier.h"
#include "report/own_conflicts.h"
#include "rules/facts.h"

/* The periods of a conflict, and every claim that may belong to one of them. */
typedef struct Evidence {
    Periods periods;
    ConflictClaims claims;
} Evidence;

static void evidence_add_claims(Evidence *evidence, int64 entity_id, const Holdings *holdings)
{
    vector_each (holding, *holdings)
        vector_push(evidence->claims, (ConflictClaim){entity_id, holding->identity,
                                                      holding->spelling, holding->valid});
}

/* Adds a conflict like `pattern` for each maximal period, with the claims that overlap it. */
static void evidence_report(Evidence *evidence, Conflict pattern, Conflicts *conflicts)
{
    const Periods *periods = &evidence->periods;

    periods_coalesce(&evidence->periods);

    ConflictClaims *claims = palloc0(periods->count * sizeof(ConflictClaims));

    vector_each (claim, evidence->claims) {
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

static const char *strong_identifier_name(const Dossier *dossier, Text attribute)
{
    vector_each (guard, dossier->ontology->guards)
        if (!guard->is_constraint && rule_covers(guard->entity_type, dossier->entity_type) &&
            text_equal(guard->attribute, attribute))
            return guard->name;
    return NULL;
}

static void add_direct(const Dossier *dossier, Text attribute, Conflicts *conflicts)
{
    Conflict pattern = {.kind = CONFLICT_DIRECT,
                        .entity_id = dossier->entity_id,
                        .attribute = attribute,
                        .rule = strong_identifier_name(dossier, attribute)};
    Holdings holdings = dossier_holdings(dossier, attribute);
    Stances stances = stances_of(&holdings, SURVIVORSHIP_NONE);
    Evidence evidence = {.periods = disputes_find(&stances, DISPUTE_AUTOMATIC)};

    vector_each (stance, stances)
        if (pattern.rule != NULL && stance->size > 1)
            vector_push(evidence.periods, stance->valid);
    evidence_add_claims(&evidence, dossier->entity_id, &holdings);
    evidence_report(&evidence, pattern, conflicts);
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
static Holdings scoped_holdings(const Dossier *dossier, const Guard *constraint)
{
    Holdings holdings = dossier_holdings(dossier, constraint->attribute);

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
static void evidence_add(Evidence *evidence, int64 entity_id, const Holdings *holdings,
                         const Periods *periods)
{
    periods_append(&evidence->periods, periods);
    vector_each (holding, *holdings)
        if (periods_meet(&(Periods){&holding->valid, 1, 0}, periods, GAP_OVERLAP))
            evidence_add_claims(evidence, entity_id, &(Holdings){holding, 1, 0});
}

static Evidence two_values_at_once(const Guard *constraint, int64 entity_id, Holdings rest)
{
    Evidence evidence = {0};

    while (rest.count > 0) {
        Holdings scope = take_run(&rest, constraint, compare_scopes);
        Stances values = {0};

        vector_each (holding, scope)
            vector_push(values, (Stance){.values = holding->value_number, .valid = holding->valid});

        Periods periods = disputes_find(&values, DISPUTE_AUTOMATIC);

        evidence_add(&evidence, entity_id, &scope, &periods);
    }
    return evidence;
}

static Evidence shared_values(const Guard *constraint, Conflict pair, Holdings ours,
                              Holdings theirs)
{
    Evidence evidence = {0};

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

        evidence_add(&evidence, pair.entity_id, &left, &shared);
        evidence_add(&evidence, pair.other_entity_id, &right, &shared);
    }
    return evidence;
}

/* The entities that hold one of the values at any time, in any perspective. */
static Ids other_holders(Store *store, const Dossier *dossier, Text attribute,
                         const Holdings *holdings)
{
    Ids terms = {0};
    Ids others = {0};

    vector_each (holding, *holdings)
        vector_push(terms, term_signature(dossier->entity_type, attribute, holding->value));
    vector_sort_unique(terms, compare_ids);
    vector_each (term, terms) {
        Ids holders = term_entities(store, *term, PG_INT32_MAX);

        vector_each (holder, holders)
            if (*holder != dossier->entity_id)
                vector_push(others, *holder);
    }
    vector_sort_unique(others, compare_ids);
    return others;
}

static void add_breaches(Store *store, const Dossier *dossier, const Guard *constraint,
                         bool from_either_side, Conflicts *conflicts)
{
    Conflict pattern = {.kind = CONFLICT_CONSTRAINT,
                        .entity_id = dossier->entity_id,
                        .attribute = constraint->attribute,
                        .rule = constraint->name};
    Holdings ours = scoped_holdings(dossier, constraint);
    Ids others = other_holders(store, dossier, constraint->attribute, &ours);

    if (!ontology_attribute(dossier->ontology, constraint->attribute)->multivalued) {
        Evidence evidence = two_values_at_once(constraint, dossier->entity_id, ours);

        evidence_report(&evidence, pattern, conflicts);
    }
    vector_each (other_id, others) {
        bool is_first = dossier->entity_id < *other_id;

        if (!is_first && !from_either_side)
            continue;

        Dossier other = dossier_find(store, *other_id);
        Holdings theirs = scoped_holdings(&other, constraint);

        pattern.entity_id = Min(dossier->entity_id, *other_id);
        pattern.other_entity_id = Max(dossier->entity_id, *other_id);

        Evidence evidence = is_first ? shared_values(constraint, pattern, ours, theirs)
                                     : shared_values(constraint, pattern, theirs, ours);

        evidence_report(&evidence, pattern, conflicts);
    }
}

void own_conflicts_add(Store *store, const EntityRow *entity, bool from_either_side,
                       Conflicts *conflicts)
{
    Dossier dossier = dossier_load(store, entity);

    vector_each (topic, dossier.topics)
        if (topic->count > 1 && !ontology_attribute(store->ontology, topic->attribute)->multivalued)
            add_direct(&dossier, topic->attribute, conflicts);
    vector_each (guard, store->ontology->guards)
        if (guard->is_constraint && rule_covers(guard->entity_type, entity->entity_type))
            add_breaches(store, &dossier, guard, from_either_side, conflicts);
}
