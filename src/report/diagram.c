#include "compat.h"

#include "utils/json.h"

#include "report/diagram.h"
#include "report/links.h"
#include "report/rivalries.h"

/* A node has no `to`. */
typedef struct Item {
    const char *kind;
    const char *id;
    const char *to;
    const char *label;
} Item;

typedef VECTOR(Item) Items;

static char *entity_node(int64 id)
{
    return psprintf("e" INT64_FORMAT, id);
}

static void add_records(Graph *graph, const Entity *entity, Items *items)
{
    const Link *links = links_from(graph, entity->nodes.items[0]);

    vector_each (node, entity->nodes)
        vector_push(*items, (Item){"record", psprintf("r%d", (*node)->rank), NULL,
                                   identity_label(&(*node)->record.identity)});
    vector_push(*items, (Item){"member", entity_node(entity->row.id),
                               psprintf("r%d", entity->nodes.items[0]->rank), "first record"});
    vector_each (node, entity->nodes) {
        const Link *link = &links[(*node)->rank];

        if (link->block != NULL)
            vector_push(
                *items,
                (Item){"match", psprintf("r%d", link->from.node->rank),
                       psprintf("r%d", (*node)->rank),
                       psprintf("%s: %s\n%s", link_rule(link), key_value_describe(link->to.value),
                                period_describe(match_periods(&link->from, &link->to).items[0]))});
    }
}

static void add_conflicts(Graph *graph, const Entity *entity, Items *items)
{
    int64 id = entity->row.id;
    Conflicts conflicts = {0};
    Ids shown = {0};

    own_conflicts_add(graph->store, &entity->row, true, &conflicts);
    rivalries_add(graph, entity, true, &conflicts);
    vector_each (conflict, conflicts) {
        int64 other = conflict->entity_id != id ? conflict->entity_id : conflict->other_entity_id;
        Text about = conflict->attribute.length > 0 ? conflict->attribute : text_of(conflict->rule);

        if (other != 0)
            vector_push(shown, other);
        vector_push(*items,
                    (Item){"conflict", entity_node(id), entity_node(other != 0 ? other : id),
                           psprintf("%s: %.*s\n%s", conflict_kind_name(conflict->kind),
                                    TEXT_ARG(about), period_describe(conflict->valid))});
    }
    vector_push(shown, id);
    vector_sort_unique(shown, compare_ids);
    vector_each (each, shown)
        vector_push(*items, (Item){"entity", entity_node(*each), NULL,
                                   psprintf("entity " INT64_FORMAT, *each)});
}

static void write_dot(StringInfo out, const Items *items)
{
    appendStringInfoString(out, "digraph unirust {\n");
    vector_each (item, *items) {
        appendStringInfo(out, "  %s%s%s [label=\"", item->id, item->to != NULL ? " -> " : "",
                         item->to != NULL ? item->to : "");
        for (const char *next = item->label; *next != '\0'; next++) {
            if (*next == '"' || *next == '\\')
                appendStringInfo(out, "\\%c", *next);
            else if (*next == '&')
                appendStringInfoString(out, "&amp;");
            else if ((unsigned char)*next < ' ')
                appendStringInfoString(out, "\\n");
            else
                appendStringInfoChar(out, *next);
        }
        appendStringInfo(out, "\"%s%s];\n",
                         item->to != NULL                    ? ", dir=none"
                         : strcmp(item->kind, "record") == 0 ? ", shape=box"
                                                             : "",
                         strcmp(item->kind, "conflict") == 0 ? ", color=red, style=dashed" : "");
    }
    appendStringInfoString(out, "}\n");
}

static void write_mermaid(StringInfo out, const Items *items)
{
    appendStringInfoString(out, "graph TD\n");
    vector_each (item, *items) {
        appendStringInfo(out, "  %s%s", item->id,
                         item->to == NULL                      ? "[\""
                         : strcmp(item->kind, "conflict") == 0 ? " -.-|\""
                                                               : " ---|\"");
        for (const char *next = item->label; *next != '\0'; next++) {
            if ((unsigned char)*next < ' ')
                appendStringInfoChar(out, ' ');
            else if (strchr("\"#&<>|`\\[]{}%;$", *next) != NULL)
                appendStringInfo(out, "#%d;", *next);
            else
                appendStringInfoChar(out, *next);
        }
        appendStringInfo(out, "\"%s%s\n", item->to == NULL ? "]" : "| ",
                         item->to == NULL ? "" : item->to);
    }
}

static void write_json(StringInfo out, const Items *items)
{
    for (int edges = 0; edges < 2; edges++) {
        const char *separator = "";

        appendStringInfoString(out, edges ? "], \"edges\": [" : "{\"nodes\": [");
        vector_each (item, *items) {
            if ((item->to != NULL) != edges)
                continue;
            appendStringInfo(out, "%s{\"kind\": \"%s\", \"%s\": \"%s\", ", separator, item->kind,
                             edges ? "from" : "id", item->id);
            if (edges)
                appendStringInfo(out, "\"to\": \"%s\", ", item->to);
            appendStringInfoString(out, "\"label\": ");
            escape_json(out, item->label);
            appendStringInfoChar(out, '}');
            separator = ", ";
        }
    }
    appendStringInfoString(out, "]}");
}

char *diagram_of(Store *store, int64 entity_id, const char *format)
{
    void (*write)(StringInfo, const Items *) = strcmp(format, "dot") == 0       ? write_dot
                                               : strcmp(format, "mermaid") == 0 ? write_mermaid
                                               : strcmp(format, "json") == 0    ? write_json
                                                                                : NULL;

    if (write == NULL)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("format must be dot, mermaid or json, not \"%s\"", format));

    Graph *graph = neighbourhood_of(store, entity_id, entity_id);
    const Entity *entity = graph_known_entity(graph, entity_id);
    StringInfo out = makeStringInfo();
    Items items = {0};

    if (entity == NULL || entity->nodes.count == 0)
        return NULL;
    add_records(graph, entity, &items);
    add_conflicts(graph, entity, &items);
    write(out, &items);
    return out->data;
}
