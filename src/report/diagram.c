#include "compat.h"

#include "utils/json.h"

#include "report/diagram.h"
#include "report/links.h"
#include "report/own_conflicts.h"
#include "report/pair_conflicts.h"
#include "resolve/resolve.h"

/* A node has no `to`. */
typedef struct Shape {
    const char *kind;
    const char *id;
    const char *to;
    const char *label;
} Shape;

typedef VECTOR(Shape) Shapes;

static char *entity_node(int64 id)
{
    return psprintf("e" INT64_FORMAT, id);
}

static void add_records(Graph *graph, const Entity *entity, Shapes *shapes)
{
    const Link *links = links_from(graph, entity->nodes.items[0]);

    vector_each (node, entity->nodes)
        vector_push(*shapes, (Shape){"record", psprintf("r%d", (*node)->rank), NULL,
                                     identity_label(&(*node)->record.identity)});
    vector_push(*shapes, (Shape){"member", entity_node(entity->row.id),
                                 psprintf("r%d", entity->nodes.items[0]->rank), "first record"});
    vector_each (node, entity->nodes) {
        const Link *link = &links[(*node)->rank];

        if (link->block != NULL)
            vector_push(
                *shapes,
                (Shape){"match", psprintf("r%d", link->from.node->rank),
                        psprintf("r%d", (*node)->rank),
                        psprintf("%s: %s\n%s", link_rule(link), key_value_describe(link->to.value),
                                 period_describe(match_periods(&link->from, &link->to).items[0]))});
    }
}

static void add_conflicts(Graph *graph, const Entity *entity, Shapes *shapes)
{
    int64 id = entity->row.id;
    Conflicts conflicts = {0};
    Ids shown = {0};

    own_conflicts_add(graph->store, &entity->row, true, &conflicts);
    pair_conflicts_add(graph, entity, true, &conflicts);
    vector_each (conflict, conflicts) {
        int64 other = conflict->entity_id != id ? conflict->entity_id : conflict->other_entity_id;
        Text about = conflict->attribute.length > 0 ? conflict->attribute : text_of(conflict->rule);

        if (other != NO_ENTITY)
            vector_push(shown, other);
        vector_push(*shapes, (Shape){"conflict", entity_node(id),
                                     entity_node(other != NO_ENTITY ? other : id),
                                     psprintf("%s: %.*s\n%s", conflict_kind_name(conflict->kind),
                                              TEXT_ARG(about), period_describe(conflict->valid))});
    }
    vector_push(shown, id);
    vector_sort_unique(shown, compare_ids);
    vector_each (each, shown)
        vector_push(*shapes, (Shape){"entity", entity_node(*each), NULL,
                                     psprintf("entity " INT64_FORMAT, *each)});
}

static void write_dot(StringInfo out, const Shapes *shapes)
{
    appendStringInfoString(out, "digraph unirust {\n");
    vector_each (shape, *shapes) {
        appendStringInfo(out, "  %s%s%s [label=\"", shape->id, shape->to != NULL ? " -> " : "",
                         shape->to != NULL ? shape->to : "");
        for (const char *next = shape->label; *next != '\0'; next++) {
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
                         shape->to != NULL                    ? ", dir=none"
                         : strcmp(shape->kind, "record") == 0 ? ", shape=box"
                                                              : "",
                         strcmp(shape->kind, "conflict") == 0 ? ", color=red, style=dashed" : "");
    }
    appendStringInfoString(out, "}\n");
}

static void write_mermaid(StringInfo out, const Shapes *shapes)
{
    appendStringInfoString(out, "graph TD\n");
    vector_each (shape, *shapes) {
        appendStringInfo(out, "  %s%s", shape->id,
                         shape->to == NULL                      ? "[\""
                         : strcmp(shape->kind, "conflict") == 0 ? " -.-|\""
                                                                : " ---|\"");
        for (const char *next = shape->label; *next != '\0'; next++) {
            if ((unsigned char)*next < ' ')
                appendStringInfoChar(out, ' ');
            else if (strchr("\"#&<>|`\\[]{}%;$", *next) != NULL)
                appendStringInfo(out, "#%d;", *next);
            else
                appendStringInfoChar(out, *next);
        }
        appendStringInfo(out, "\"%s%s\n", shape->to == NULL ? "]" : "| ",
                         shape->to == NULL ? "" : shape->to);
    }
}

static void write_json(StringInfo out, const Shapes *shapes)
{
    for (int edges = 0; edges < 2; edges++) {
        const char *separator = "";

        appendStringInfoString(out, edges ? "], \"edges\": [" : "{\"nodes\": [");
        vector_each (shape, *shapes) {
            if ((shape->to != NULL) != edges)
                continue;
            appendStringInfo(out, "%s{\"kind\": \"%s\", \"%s\": \"%s\", ", separator, shape->kind,
                             edges ? "from" : "id", shape->id);
            if (edges)
                appendStringInfo(out, "\"to\": \"%s\", ", shape->to);
            appendStringInfoString(out, "\"label\": ");
            escape_json(out, shape->label);
            appendStringInfoChar(out, '}');
            separator = ", ";
        }
    }
    appendStringInfoString(out, "]}");
}

char *diagram_of(Store *store, int64 entity_id, const char *format)
{
    void (*write)(StringInfo, const Shapes *) = strcmp(format, "dot") == 0       ? write_dot
                                                : strcmp(format, "mermaid") == 0 ? write_mermaid
                                                : strcmp(format, "json") == 0    ? write_json
                                                                                 : NULL;

    if (write == NULL)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("format must be dot, mermaid or json, not \"%s\"", format));

    Graph *graph = resolve_around(store, entity_id, entity_id);
    const Entity *entity = graph_known_entity(graph, entity_id);
    StringInfo out = makeStringInfo();
    Shapes shapes = {0};

    if (entity == NULL || entity->nodes.count == 0)
        return NULL;
    add_records(graph, entity, &shapes);
    add_conflicts(graph, entity, &shapes);
    write(out, &shapes);
    return out->data;
}
