#include "compat.h"

#include "report/pair_conflicts.h"
#include "resolve/clash.h"
#include "resolve/match.h"

/* A match with a record of another entity. */
typedef struct CrossMatch {
    const Entity *other;
    const KeyBlock *block;
    Holder own;
    Holder theirs;
} CrossMatch;

typedef VECTOR(CrossMatch) CrossMatches;

static int compare_cross_matches(const void *a, const void *b)
{
    const CrossMatch *left = a;
    const CrossMatch *right = b;
    const Key *keys[] = {left->block->value->key, right->block->value->key};
    int order = COMPARE(left->other->row.id, right->other->row.id);

    /* In the order that the keys were added, and a model last. */
    if (order == 0)
        order = COMPARE(keys[0]->model != NULL, keys[1]->model != NULL);
    return order != 0 ? order : COMPARE(keys[0], keys[1]);
}

static int compare_blocks(const void *a, const void *b)
{
    return memcmp(&(*(KeyBlock *const *)a)->value->signature,
                  &(*(KeyBlock *const *)b)->value->signature, sizeof(Hash128));
}

/* Only holders outside the entity are paired, so a large one with few neighbours is cheap. */
static CrossMatches find_cross_matches(const Entity *entity, bool from_either_side)
{
    Blocks blocks = {0};
    CrossMatches matches = {0};

    vector_each (node, entity->nodes)
        for (int i = 0; i < (*node)->facts.key_values.count; i++)
            vector_push(blocks, (*node)->blocks[i]);
    vector_sort_unique(blocks, compare_blocks);
    vector_each (each, blocks) {
        const KeyBlock *block = *each;
        Holders own = {0};

        vector_each (holder, block->holders)
            if (holder->node->entity == entity)
                vector_push(own, *holder);
        vector_each (theirs, block->holders) {
            const Entity *other = theirs->node->entity;

            CHECK_FOR_INTERRUPTS();
            if (other == entity || (other->row.id < entity->row.id && !from_either_side))
                continue;
            vector_each (holder, own)
                if (match_holds(block, holder, theirs))
                    vector_push(matches, (CrossMatch){other, block, *holder, *theirs});
        }
    }
    vector_sort(matches, compare_cross_matches);
    return matches;
}

static Conflict between(ConflictKind kind, const Entity *a, const Entity *b, const char *rule)
{
    return (Conflict){kind, Min(a->row.id, b->row.id), Max(a->row.id, b->row.id), text_of(""),
                      .rule = rule};
}

static void claim_attribute(ConflictClaims *claims, const Entity *entity, const RecordNode *node,
                            Text attribute, Period during)
{
    Descriptors held = descriptors_of(&node->record.descriptors, attribute);

    vector_each (descriptor, held)
        if (descriptor->value.length > 0 && period_overlaps(descriptor->valid, during))
            vector_push(*claims, (ConflictClaim){entity->row.id, &node->record.identity,
                                                 descriptor->value, descriptor->valid});
}

static int compare_guards(const void *a, const void *b)
{
    const RecordNode *left = *(RecordNode *const *)a;
    const RecordNode *right = *(RecordNode *const *)b;

    return left->guard_hash != right->guard_hash ? COMPARE(left->guard_hash, right->guard_hash)
                                                 : COMPARE(left->must_linked, right->must_linked);
}

/* One record for each way of clashing that the entity's records have. */
static Nodes distinct_guards(const Entity *entity)
{
    Nodes nodes = {0};

    vector_each (node, entity->nodes)
        if ((*node)->facts.guards.count > 0)
            vector_push(nodes, *node);
    vector_sort_unique(nodes, compare_guards);
    return nodes;
}

static Periods clash_periods(const Guard *guard, const Nodes *some, const Nodes *others)
{
    Periods periods = {0};

    vector_each (one, *some) {
        uint64 slot = guard_slot(guard, (*one)->record.identity.perspective);

        CHECK_FOR_INTERRUPTS();
        vector_each (other, *others)
            clash_add_periods(*one, *other, slot, &periods);
        periods_coalesce(&periods);
    }
    return periods;
}

static bool guards_like_an_earlier_rule(const Ontology *ontology, const Guard *guard,
                                        Text entity_type)
{
    for (const Guard *earlier = ontology->guards.items; earlier < guard; earlier++)
        if (rule_covers(earlier->entity_type, entity_type) &&
            guard_slot(earlier, entity_type) == guard_slot(guard, entity_type))
            return true;
    return false;
}

static void add_clashes(const Ontology *ontology, const Entity *a, const Nodes *own,
                        const Entity *b, Conflicts *conflicts)
{
    const Entity *both[] = {a, b};
    Nodes theirs = distinct_guards(b);

    vector_each (guard, ontology->guards) {
        if (!rule_covers(guard->entity_type, a->row.entity_type) ||
            guards_like_an_earlier_rule(ontology, guard, a->row.entity_type))
            continue;

        Periods periods = clash_periods(guard, own, &theirs);

        vector_each (period, periods) {
            Conflict conflict = between(CONFLICT_INDIRECT, a, b, guard->name);
            ConflictClaims claims = {0};

            for (int side = 0; side < 2; side++)
                vector_each (node, both[side]->nodes)
                    claim_attribute(&claims, both[side], *node, guard->attribute, *period);
            conflict.attribute = guard->attribute;
            conflict.valid = *period;
            conflict.claims = claims_to_jsonb(&claims);
            vector_push(*conflicts, conflict);
        }
    }
}

static bool are_cannot_linked(const Entity *a, const Entity *b)
{
    vector_each (one, a->nodes)
        for (int i = 0; (*one)->has_cannot_link && i < b->nodes.count; i++)
            if (clash_by_cannot_link(*one, b->nodes.items[i]))
                return true;
    return false;
}

static bool share_duplicate_free_source(const Nodes *some, const Entity *other)
{
    Periods periods = {0};

    vector_each (one, *some)
        for (int i = 0; periods.count == 0 && i < other->nodes.count; i++)
            clash_add_periods(*one, other->nodes.items[i],
                              duplicate_free_slot((*one)->record.identity.perspective), &periods);
    return periods.count > 0;
}

static int compare_claimants(const void *a, const void *b)
{
    const ConflictClaim *left = a;
    const ConflictClaim *right = b;

    return left->identity != right->identity ? COMPARE(left->identity, right->identity)
                                             : text_compare(left->value, right->value);
}

/* A conflict for each period during which the two entities match. */
static void add_matches(Conflict conflict, const CrossMatch *matches, int count,
                        Conflicts *conflicts)
{
    Periods periods = {0};

    for (int i = 0; i < count; i++) {
        Periods shared = match_periods(&matches[i].own, &matches[i].theirs);

        periods_append(&periods, &shared);
    }
    periods_coalesce(&periods);
    vector_each (period, periods) {
        ConflictClaims claims = {0};

        for (int i = 0; i < 2 * count; i++) {
            const Holder *holder = i < count ? &matches[i].own : &matches[i - count].theirs;
            Periods held = periods_intersection(&holder->value->periods, &(Periods){period, 1, 0});

            CHECK_FOR_INTERRUPTS();
            if (held.count > 0)
                vector_push(claims, (ConflictClaim){holder->node->entity->row.id,
                                                    &holder->node->record.identity,
                                                    text_of(key_value_describe(holder->value)),
                                                    period_hull(held.items[0], vector_last(held))});
        }
        vector_sort_unique(claims, compare_claimants);
        conflict.valid = *period;
        conflict.claims = claims_to_jsonb(&claims);
        vector_push(*conflicts, conflict);
    }
}

static const CrossMatch *first_ambiguous(const CrossMatch *matches, int count)
{
    for (const CrossMatch *match = matches; match < matches + count; match++)
        if (match_judge(match->block, &match->own, &match->theirs, JUDGE_RIVALS, NULL) ==
            VERDICT_AMBIGUOUS)
            return match;
    return NULL;
}

/* For all the entity's matches with one other. */
static void add_conflicts(const Ontology *ontology, const Entity *entity, const Nodes *own,
                          const CrossMatch *matches, int count, Conflicts *conflicts)
{
    const Entity *other = matches->other;
    int before = conflicts->count;

    add_clashes(ontology, entity, own, other, conflicts);
    if (are_cannot_linked(entity, other))
        add_matches(between(CONFLICT_INDIRECT, entity, other, "cannot_link"), matches, count,
                    conflicts);
    /* That a model's match loses to a better one from the same source is no conflict. */
    if (matches->block->value->key->model == NULL && share_duplicate_free_source(own, other))
        add_matches(between(CONFLICT_INDIRECT, entity, other, DUPLICATE_FREE_RULE), matches, count,
                    conflicts);

    /* With no clash and no rival, they are apart only until the reconciler comes. */
    const CrossMatch *ambiguous =
        conflicts->count == before ? first_ambiguous(matches, count) : NULL;

    if (ambiguous != NULL)
        add_matches(between(CONFLICT_AMBIGUOUS, entity, other, ambiguous->block->value->key->name),
                    matches, count, conflicts);
}

static int end_of_other(const CrossMatches *matches, int start)
{
    int end = start;

    while (end < matches->count && matches->items[end].other == matches->items[start].other)
        end++;
    return end;
}

void pair_conflicts_add(Graph *graph, const Entity *entity, bool from_either_side,
                        Conflicts *conflicts)
{
    CrossMatches matches = find_cross_matches(entity, from_either_side);
    Nodes own = distinct_guards(entity);

    for (int start = 0, end; start < matches.count; start = end) {
        end = end_of_other(&matches, start);
        add_conflicts(graph->store->ontology, entity, &own, &matches.items[start], end - start,
                      conflicts);
    }
}

Links pair_conflicts_ambiguous(const Entity *entity)
{
    CrossMatches matches = find_cross_matches(entity, false);
    Links links = {0};

    for (int start = 0, end; start < matches.count; start = end) {
        end = end_of_other(&matches, start);

        const CrossMatch *match = first_ambiguous(&matches.items[start], end - start);

        if (match != NULL && !are_cannot_linked(entity, match->other))
            vector_push(links, (Link){match->block, match->own, match->theirs});
    }
    return links;
}
