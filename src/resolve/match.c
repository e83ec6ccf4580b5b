#include "compat.h"

#include "resolve/clash.h"
#include "resolve/match.h"
#include "resolve/tiers.h"

bool match_conditions_hold(const Key *key, RecordNode *a, RecordNode *b)
{
    return !key_is_fuzzy(key) ||
           comparables_match(facts_comparable(&a->facts, key), facts_comparable(&b->facts, key));
}

double match_margin(const Key *key, RecordNode *a, RecordNode *b)
{
    return comparables_margin(facts_comparable(&a->facts, key), facts_comparable(&b->facts, key));
}

static ModelRecord *for_model(const Key *key, RecordNode *node)
{
    return comparable_for_model(facts_comparable(&node->facts, key));
}

int match_score(const Key *key, RecordNode *a, RecordNode *b)
{
    return model_score(key->model, for_model(key, a), for_model(key, b));
}

MatchEvidence match_evidence(const Key *key, RecordNode *a, RecordNode *b)
{
    MatchEvidence evidence = {palloc(key->conditions.count * sizeof(ConditionScore))};

    for (int i = 0; i < key->conditions.count; i++)
        evidence.scores[i] = comparables_score_condition(facts_comparable(&a->facts, key),
                                                         facts_comparable(&b->facts, key), i);
    if (key->model != NULL)
        evidence.model = model_evidence(key->model, for_model(key, a), for_model(key, b));
    return evidence;
}

/* The position of the first of the possible rivals that is in a later compatible set. */
static int end_of_set(const Holders *rivals, int set)
{
    return LOWER_BOUND(i, 0, rivals->count, rivals->items[i].node->compatible_set <= set);
}

/*
 * A record that `a` also matches on the key, and that clashes with `b` but not with `a`. A model
 * applies the better of two such matches first, so there it must have the same score.
 */
static const RecordNode *rival_of(const Key *key, RecordNode *a, RecordNode *b)
{
    if (b->compatible_set == CLASHES_WITH_NONE)
        return NULL;
    for (int i = 0; i < a->facts.key_values.count; i++) {
        Holder own = {a, &a->facts.key_values.items[i]};
        const Holders *rivals = &a->blocks[i]->possible_rivals;

        for (int j = 0; own.value->key == key && j < rivals->count; j++) {
            const Holder *rival = &rivals->items[j];

            if (rival->node->compatible_set == b->compatible_set)
                j = end_of_set(rivals, b->compatible_set) - 1;
            else if (rival->node != a && !clash(rival->node, a) && clash(rival->node, b) &&
                     match_holds(a->blocks[i], &own, rival) &&
                     (key->model == NULL ||
                      match_score(key, a, rival->node) == match_score(key, a, b)))
                return rival->node;
        }
    }
    return NULL;
}

/* A record that makes the match ambiguous, or NULL. */
static const RecordNode *find_rival(const Key *key, RecordNode *a, RecordNode *b)
{
    CHECK_FOR_INTERRUPTS();
    /* Records with the same guarded values clash with the same others. */
    if (a->guard_hash == b->guard_hash && node_clashes_by_guards_alone(a) &&
        node_clashes_by_guards_alone(b))
        return NULL;

    const RecordNode *rival = rival_of(key, a, b);

    if (rival == NULL)
        rival = rival_of(key, b, a);
    /* What keeps a clashing pair apart is the clash, and that is what to report. */
    return rival != NULL && !clash(a, b) ? rival : NULL;
}

Verdict match_judge(const KeyBlock *block, const Holder *a, const Holder *b, JudgeLevel level,
                    MatchEvidence *evidence)
{
    const Key *key = block->value->key;

    Assert(!block_is_override(block) && block->stored.read);
    Assert(hash128_equal(a->value->signature, b->value->signature));
    if (evidence != NULL)
        *evidence = match_evidence(key, a->node, b->node);
    if (block->tier == TIER_HOT)
        return VERDICT_HOT_KEY;
    if (!periods_meet(&a->value->periods, &b->value->periods, key_gap(key)))
        return VERDICT_PERIODS_MISS;
    if (!sample_has_pair(block, a, b))
        return VERDICT_NOT_SAMPLED;
    if (level >= JUDGE_CONDITIONS && !match_conditions_hold(key, a->node, b->node))
        return VERDICT_CONDITION_FAILED;

    const RecordNode *rival = level >= JUDGE_RIVALS ? find_rival(key, a->node, b->node) : NULL;

    if (evidence != NULL)
        evidence->rival = rival;
    if (rival != NULL)
        return VERDICT_AMBIGUOUS;
    return a->node->isolated || b->node->isolated ? VERDICT_ISOLATED : VERDICT_MATCH;
}

Periods match_periods(const Holder *a, const Holder *b)
{
    const Periods *left = &a->value->periods;
    const Periods *right = &b->value->periods;
    Periods shared = periods_intersection(left, right);

    if (shared.count == 0)
        vector_push(shared, period_hull(periods_hull(left), periods_hull(right)));
    return shared;
}
