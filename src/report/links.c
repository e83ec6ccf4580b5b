#include "compat.h"

#include "report/links.h"

static bool is_applied(const KeyBlock *block, const Holder *a, const Holder *b)
{
    if (block_is_override(block))
        return block->value->override == OVERRIDE_MUST_LINK;
    return match_judge(block, a, b, JUDGE_RIVALS, NULL) == VERDICT_MATCH;
}

Link *links_from(const Graph *graph, RecordNode *start)
{
    Link *links = palloc0(graph->members.count * sizeof(Link));
    Nodes reached = {0};

    vector_push(reached, start);
    for (int next = 0; next < reached.count && reached.count < start->entity->nodes.count; next++) {
        RecordNode *node = reached.items[next];

        CHECK_FOR_INTERRUPTS();
        for (int i = 0; i < node->facts.key_values.count; i++) {
            Holder own = {node, &node->facts.key_values.items[i]};

            vector_each (other, node->blocks[i]->holders) {
                if (other->node == start || other->node->entity != start->entity ||
                    links[other->node->rank].block != NULL ||
                    !is_applied(node->blocks[i], &own, other))
                    continue;
                links[other->node->rank] = (Link){node->blocks[i], own, *other};
                vector_push(reached, other->node);
            }
        }
    }
    return links;
}

const char *link_rule(const Link *link)
{
    return block_is_override(link->block) ? "must_link" : link->block->value->key->name;
}
