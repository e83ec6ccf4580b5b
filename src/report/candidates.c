#include "compat.h"

#include "core/limits.h"
#include "report/candidates.h"
#include "rules/facts.h"
#include "rules/ignored_values.h"
#include "store/key_table.h"
#include "store/term_table.h"

#define FIRST_PROBE_LIMIT 64
#define PROBE_GROWTH 16

/* One way to find all the candidates: the holders of a key value, of a term, or of both. */
typedef struct Route {
    bool by_key;
    bool by_term;
    Hash128 key_value;
    int64 term;
} Route;

typedef VECTOR(Route) Routes;

static bool is_builtin(const Normalizer *normalizer, NormalizerKind kind)
{
    return !normalizer->is_function && normalizer->builtin.kind == kind;
}

/* Whether spellings that are equal under `own` are sure to be equal under `of_key`. */
static bool determines(const Normalizer *own, const Normalizer *of_key)
{
    if (of_key == NULL || strcmp(own->name, of_key->name) == 0 || is_builtin(own, NORMALIZER_EXACT))
        return true;
    return is_builtin(own, NORMALIZER_TEXT) && !of_key->is_function &&
           !is_builtin(of_key, NORMALIZER_EXACT);
}

/* A term that fixes the part's value, which is put in `value`; or NULL. */
static const QueryTerm *covering_term(const TypeSettings *type, const KeyPart *part,
                                      const QueryTerms *terms, Text *value)
{
    const Attribute *settings = settings_of_attribute(type, part->attribute);

    if (!determines(settings->normalizer, part->normalizer))
        return NULL;
    vector_each (term, *terms) {
        if (!text_equal(term->attribute, part->attribute))
            continue;
        *value = attribute_normalize(settings, part->normalizer, term->spelling);
        if (value->length > 0)
            return term;
    }
    return NULL;
}

static void add_key_routes(const Ontology *ontology, Text entity_type, const Key *key,
                           const QueryTerms *terms, Routes *routes)
{
    Text parts[MAX_KEY_ATTRIBUTES] = {0};
    int64 key_part_terms[MAX_KEY_ATTRIBUTES];
    int count = key->parts.count;

    for (int i = 0; i < count; i++) {
        const QueryTerm *term = covering_term(ontology_settings(ontology, entity_type),
                                              &key->parts.items[i], terms, &parts[i]);

        if (term == NULL)
            return;
        key_part_terms[i] = term_signature(entity_type, term->attribute, term->value);
    }
    /* An ignored value has no key rows, but its holders still answer a query. */
    if (key->ignored.count > 0 &&
        key_ignores(ontology, key, ontology_settings(ontology, entity_type), parts))
        return;

    Hash128 key_value = key_signature(entity_type, key, parts);

    /* An entity may hold the parts in different records; any one part's term then finds it. */
    for (int i = 0; i < count; i++)
        vector_push(*routes, (Route){true, count > 1, key_value, key_part_terms[i]});
}

static Routes routes_for(const Ontology *ontology, Text entity_type, const QueryTerms *terms)
{
    Routes routes = {0};

    vector_each (key, ontology->keys)
        if (rule_covers(key->entity_type, entity_type) && key_is_active(key))
            add_key_routes(ontology, entity_type, key, terms, &routes);
    vector_each (term, *terms)
        if (attribute_is_indexed(ontology, entity_type, term->attribute))
            vector_push(routes,
                        (Route){.by_term = true,
                                .term = term_signature(entity_type, term->attribute, term->value)});
    return routes;
}

/* False if the route leads to `limit` records or more. */
static bool follow(Store *store, const Route *route, int limit, Ids *candidates)
{
    *candidates = route->by_term ? term_entities(store, route->term, limit) : (Ids){0};

    int64 records = candidates->count;

    if (route->by_key && records < limit) {
        KeyRows rows = key_rows_find(store, route->key_value, limit);

        vector_each (row, rows) {
            vector_push(*candidates, row->entity_id);
            records += row->holders;
        }
    }
    return records < limit || limit == PG_INT32_MAX;
}

/* Trying all routes under a rising limit finds a selective one without reading the others out. */
bool candidates_find(Store *store, Text entity_type, const QueryTerms *terms, Ids *candidates)
{
    Routes routes = routes_for(store->ontology, entity_type, terms);

    for (int64 limit = FIRST_PROBE_LIMIT; routes.count > 0; limit *= PROBE_GROWTH) {
        vector_each (route, routes) {
            if (follow(store, route, (int)Min(limit, PG_INT32_MAX), candidates)) {
                vector_sort_unique(*candidates, compare_ids);
                return true;
            }
        }
    }
    return false;
}
