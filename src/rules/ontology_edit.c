#include "compat.h"

#include "common/int.h"

#include "core/limits.h"
#include "core/period.h"
#include "rules/ignored_values.h"
#include "rules/ontology_edit.h"

#define refuse(...) ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), __VA_ARGS__)

#define remove_item(vector, item)                                                                  \
    memmove(item, (item) + 1, ((vector).items + --(vector).count - (item)) * sizeof(*(item)))

static const char *const survivorship_names[] = {
    [SURVIVORSHIP_PRIORITY] = "priority",       [SURVIVORSHIP_NONE] = "none",
    [SURVIVORSHIP_MOST_RECENT] = "most_recent", [SURVIVORSHIP_MOST_FREQUENT] = "most_frequent",
    [SURVIVORSHIP_LONGEST] = "longest",         [SURVIVORSHIP_BEST] = "best"};

const char *survivorship_name(Survivorship survivorship)
{
    return survivorship_names[survivorship];
}

static Survivorship survivorship_parse(const char *name)
{
    for (size_t i = 0; i < lengthof(survivorship_names); i++)
        if (strcmp(survivorship_names[i], name) == 0)
            return (Survivorship)i;
    refuse(errmsg("unknown survivorship \"%s\"", name),
           errhint("Use priority, best, none, most_recent, most_frequent or longest."));
}

static void check_name(const char *name, const char *what)
{
    if (name == NULL)
        return;
    limit_check(text_of(name).length, MAX_NAME_BYTES, what, " bytes");
    if (normalize_is_blank(text_of(name)))
        refuse(errmsg("%s must not be blank", what));
}

static void refuse_duplicate(const char *kind, const char *name)
{
    ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
            errmsg("%s \"%s\" already exists", kind, name),
            errhint("Give this one another name, or drop the other with unirust_drop_rule()."));
}

static int64 read_gap(const KeyDefinition *key)
{
    const Interval *given = key->max_gap;
    int64 gap;

    if (given == NULL)
        return GAP_OVERLAP;
    if (key->timeless)
        refuse(errmsg("key \"%s\" cannot both be timeless and have a max_gap", key->name));
    if (pg_mul_s64_overflow((int64)given->month * DAYS_PER_MONTH + given->day, USECS_PER_DAY,
                            &gap) ||
        pg_add_s64_overflow(gap, given->time, &gap))
        refuse(errmsg("max_gap of key \"%s\" is out of range", key->name),
               errhint("A timeless key matches at any distance."));
    if (gap < 0)
        refuse(errmsg("max_gap of key \"%s\" must not be negative", key->name));
    return gap;
}

static int read_count(const KeyDefinition *key, const int *count, const char *setting)
{
    if (count == NULL)
        return 0;
    if (*count < 1)
        refuse(errmsg("%s of key \"%s\" must be at least 1", setting, key->name));
    return *count;
}

static const char *normalizer_name_of(const KeyPart *part)
{
    return part->normalizer != NULL ? part->normalizer->name : "";
}

static void read_parts(const KeyDefinition *definition, Key *key)
{
    const Normalizers *normalizers = definition->normalizers;
    int count = definition->attributes.count;

    if (count == 0)
        refuse(errmsg("key \"%s\" needs at least one attribute", key->name));
    limit_check(count, MAX_KEY_ATTRIBUTES, "attributes in a key", "");
    if (normalizers != NULL && normalizers->count != count)
        refuse(errmsg("key \"%s\" needs as many normalizers as attributes", key->name),
               errhint("A null stands for the attribute's own normalizer."));
    for (int i = 0; i < count; i++) {
        KeyPart part = {attribute_name(definition->attributes.items[i]),
                        normalizers != NULL ? normalizers->items[i] : NULL};

        vector_each (earlier, key->parts)
            if (text_equal(earlier->attribute, part.attribute) &&
                strcmp(normalizer_name_of(earlier), normalizer_name_of(&part)) == 0)
                refuse(errmsg("key \"%s\" names attribute \"%s\" twice", key->name,
                              part.attribute.data));
        vector_push(key->parts, part);
    }
}

void ontology_add_key(Ontology *ontology, const KeyDefinition *definition)
{
    Key key = {.name = definition->name,
               .entity_type = definition->entity_type,
               .timeless = definition->timeless};

    check_name(key.name, "rule name");
    check_name(key.entity_type, "entity type");
    if (ontology_key(ontology, key.name) != NULL)
        refuse_duplicate("key", key.name);
    read_parts(definition, &key);
    key.gap = read_gap(definition);
    key.max_records = read_count(definition, definition->max_records, "max_records");
    key.min_conditions = read_count(definition, definition->min_conditions, "min_conditions");
    vector_push(ontology->keys, key);
}

static Key *existing_key(const Ontology *ontology, const char *name)
{
    Key *key = ontology_key(ontology, name);

    if (key == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("key \"%s\" does not exist", name));
    return key;
}

static void check_key_value(const Key *key, const Texts *parts)
{
    if (parts->count != key->parts.count)
        refuse(errmsg("a value of key \"%s\" needs a part for each of its %d attributes, not %d",
                      key->name, key->parts.count, parts->count));
    vector_each (part, *parts)
        limit_check(part->length, MAX_VALUE_BYTES, "value", " bytes");
}

void ontology_add_ignored_value(Ontology *ontology, const char *key_name, Texts parts)
{
    Key *key = existing_key(ontology, key_name);

    check_key_value(key, &parts);

    int place =
        LOWER_BOUND(i, 0, key->ignored.count, texts_compare(&key->ignored.items[i], &parts) < 0);

    if (place < key->ignored.count && texts_compare(&key->ignored.items[place], &parts) == 0)
        return;
    vector_push(key->ignored, parts);
    memmove(key->ignored.items + place + 1, key->ignored.items + place,
            (key->ignored.count - 1 - place) * sizeof(Texts));
    key->ignored.items[place] = parts;
}

void ontology_drop_ignored_value(Ontology *ontology, const char *key_name, Texts parts)
{
    Key *key = existing_key(ontology, key_name);
    const TypeSettings *settings = key->entity_type != NULL
                                       ? ontology_settings(ontology, text_of(key->entity_type))
                                       : &ontology->every_type;

    check_key_value(key, &parts);

    Texts wanted = key_normalize_parts(key, settings, &parts);

    for (int i = key->ignored.count - 1; i >= 0; i--) {
        Texts listed = key_normalize_parts(key, settings, &key->ignored.items[i]);

        if (texts_compare(&listed, &wanted) == 0)
            remove_item(key->ignored, key->ignored.items + i);
    }
}

void ontology_add_condition(Ontology *ontology, const char *key_name, Text attribute,
                            const char *comparator, double threshold)
{
    Key *key = existing_key(ontology, key_name);

    if (!(threshold >= 0 && threshold <= 1))
        refuse(errmsg("a threshold of key \"%s\" is not between 0 and 1", key_name));

    Condition condition = {attribute_name(attribute), similarity_parse(comparator), threshold};

    /* A repeat would count twice towards min_conditions. */
    vector_each (earlier, key->conditions)
        if (text_equal(earlier->attribute, condition.attribute) &&
            earlier->comparator == condition.comparator && earlier->threshold == threshold)
            ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
                    errmsg("key \"%s\" already has this condition on \"%s\"", key_name,
                           condition.attribute.data));
    vector_push(key->conditions, condition);
}

static Guard *find_guard(const Ontology *ontology, const char *name, bool is_constraint)
{
    vector_each (guard, ontology->guards)
        if (guard->is_constraint == is_constraint && strcmp(guard->name, name) == 0)
            return guard;
    return NULL;
}

void ontology_add_guard(Ontology *ontology, Guard guard)
{
    guard.attribute = attribute_name(guard.attribute);
    if (guard.name == NULL)
        guard.name = guard.attribute.data;
    check_name(guard.name, "rule name");
    check_name(guard.entity_type, "entity type");
    if (find_guard(ontology, guard.name, guard.is_constraint) != NULL)
        refuse_duplicate(guard.is_constraint ? "constraint" : "strong identifier", guard.name);
    vector_push(ontology->guards, guard);
}

static bool admits(const char *wanted, const char *kind)
{
    return wanted == NULL || strcmp(wanted, kind) == 0;
}

void ontology_drop_rule(Ontology *ontology, const char *name, const char *kind)
{
    static const char *const hint = "Give kind as key, strong_identifier or constraint.";
    bool keys = admits(kind, "key");
    bool identifiers = admits(kind, "strong_identifier");
    bool constraints = admits(kind, "constraint");
    Key *key = keys ? ontology_key(ontology, name) : NULL;
    Guard *identifier = identifiers ? find_guard(ontology, name, false) : NULL;
    Guard *constraint = constraints ? find_guard(ontology, name, true) : NULL;
    Guard *guard = identifier != NULL ? identifier : constraint;

    if (!keys && !identifiers && !constraints)
        refuse(errmsg("unknown kind of rule \"%s\"", kind), errhint("%s", hint));
    if ((key != NULL) + (identifier != NULL) + (constraint != NULL) > 1)
        ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_PARAMETER),
                errmsg("rules of several kinds are named \"%s\"", name), errhint("%s", hint));
    if (key != NULL)
        remove_item(ontology->keys, key);
    else if (guard != NULL)
        remove_item(ontology->guards, guard);
    else
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("rule \"%s\" does not exist", name));
}

static Texts fold_placeholders(const Texts *given)
{
    Texts placeholders = {0};

    vector_each (placeholder, *given) {
        limit_check(placeholder->length, MAX_VALUE_BYTES, "value", " bytes");

        Text folded = normalize_text(*placeholder);

        if (folded.length > 0)
            vector_push(placeholders, text_copy(folded));
    }
    vector_sort_unique(placeholders, compare_names);
    return placeholders;
}

/* Puts `item` in its place by name, over any namesake; without `keep`, only removes that. */
#define replace_by_name(vector, item, keep)                                                        \
    do {                                                                                           \
        int place = (vector).count;                                                                \
                                                                                                   \
        CHECK_FOR_INTERRUPTS();                                                                    \
        while (place > 0 && compare_names(&(vector).items[place - 1], &(item)) >= 0)               \
            place--;                                                                               \
        if (place < (vector).count && compare_names(&(vector).items[place], &(item)) == 0)         \
            remove_item(vector, (vector).items + place);                                           \
        if (keep) {                                                                                \
            vector_push(vector, item);                                                             \
            memmove((vector).items + place + 1, (vector).items + place,                            \
                    ((vector).count - 1 - place) * sizeof(item));                                  \
            (vector).items[place] = (item);                                                        \
        }                                                                                          \
    } while (0)

static TypeSettings *settings_to_edit(Ontology *ontology, const char *entity_type)
{
    if (entity_type == NULL)
        return &ontology->every_type;
    check_name(entity_type, "entity type");

    TypeSettings empty = {text_of(entity_type)};

    if (find_by_name(ontology->types, empty.entity_type) == NULL)
        replace_by_name(ontology->types, empty, true);
    return find_by_name(ontology->types, empty.entity_type);
}

static void drop_type_if_empty(Ontology *ontology, TypeSettings *type)
{
    if (type->model == NULL && type->given.count == 0)
        remove_item(ontology->types, type);
}

static Texts checked_priorities(const Texts *given)
{
    Texts distinct = {0};

    vector_each (perspective, *given) {
        check_name(perspective->data, "perspective");
        vector_push(distinct, *perspective);
    }
    vector_sort_unique(distinct, compare_names);
    if (distinct.count < given->count)
        refuse(errmsg("priorities must not name a perspective twice"));
    return *given;
}

static Attribute read_settings(Text name, const AttributeSettings *settings)
{
    Attribute attribute = attribute_create(attribute_name(name));

    if (settings->normalizer != NULL) {
        attribute.given |= SETTING_NORMALIZER;
        attribute.normalizer = settings->normalizer;
    }
    if (settings->multivalued != NULL) {
        attribute.given |= SETTING_MULTIVALUED;
        attribute.multivalued = *settings->multivalued;
    }
    if (settings->indexed != NULL) {
        attribute.given |= SETTING_INDEXED;
        attribute.indexed = *settings->indexed;
    }
    if (settings->survivorship != NULL) {
        attribute.given |= SETTING_SURVIVORSHIP;
        attribute.survivorship = survivorship_parse(settings->survivorship);
    }
    if (settings->placeholders != NULL) {
        attribute.given |= SETTING_PLACEHOLDERS;
        attribute.placeholders = fold_placeholders(settings->placeholders);
    }
    if (settings->extra_placeholders != NULL) {
        attribute.given |= SETTING_EXTRA_PLACEHOLDERS;
        attribute.extra_placeholders = fold_placeholders(settings->extra_placeholders);
    }
    if (settings->type != NULL) {
        attribute.given |= SETTING_TYPE;
        attribute.type = settings->type;
    }
    if (settings->priorities != NULL) {
        attribute.given |= SETTING_PRIORITIES;
        attribute.priorities = checked_priorities(settings->priorities);
    }
    if (settings->together != NULL) {
        attribute.given |= SETTING_TOGETHER;
        attribute.together = text_of(settings->together);
        limit_check(attribute.together.length, MAX_NAME_BYTES, "label", " bytes");
    }
    return attribute;
}

void ontology_set_attribute(Ontology *ontology, const char *entity_type, Text name,
                            const AttributeSettings *settings)
{
    Attribute added = read_settings(name, settings);
    Attribute attribute = attribute_create(added.name);

    if (added.given == 0)
        return;

    TypeSettings *type = settings_to_edit(ontology, entity_type);

    attribute_overlay(&attribute, find_by_name(type->given, added.name));
    attribute_overlay(&attribute, &added);
    if (settings->extra_placeholders != NULL && added.extra_placeholders.count == 0) {
        attribute.given &= ~SETTING_EXTRA_PLACEHOLDERS;
        attribute.extra_placeholders.count = 0;
    }
    replace_by_name(type->given, attribute, attribute.given != 0);
    if (entity_type != NULL)
        drop_type_if_empty(ontology, type);
}

static DayOrder read_date_order(const char *name)
{
    if (day_order_parse(name) == ORDER_UNKNOWN && *name != '\0')
        refuse(errmsg("date_order must be 'dmy' or 'mdy', not '%s'", name));
    return day_order_parse(name);
}

void ontology_set_perspective(Ontology *ontology, const char *name,
                              const PerspectiveSettings *settings)
{
    Perspective perspective = ontology_perspective(ontology, text_of(name));

    check_name(name, "perspective");
    if (settings->priority != NULL)
        perspective.priority = *settings->priority;
    if (settings->duplicate_free != NULL)
        perspective.duplicate_free = *settings->duplicate_free;
    if (settings->date_order != NULL)
        perspective.date_order = read_date_order(settings->date_order);
    if (settings->inclusive_end != NULL)
        perspective.inclusive_end = *settings->inclusive_end;
    replace_by_name(ontology->perspectives, perspective,
                    perspective.priority != 0 || perspective.duplicate_free ||
                        perspective.date_order != ORDER_UNKNOWN || perspective.inclusive_end);
}

void ontology_set_model(Ontology *ontology, const char *entity_type, const Model *model)
{
    TypeSettings *type = settings_to_edit(ontology, entity_type);

    Assert(entity_type != NULL);
    type->model = model;
    drop_type_if_empty(ontology, type);
}

static int read_threshold(const double *probability, const char *name, int otherwise)
{
    if (probability == NULL)
        return otherwise;
    if (!(*probability >= 0 && *probability <= 1))
        refuse(errmsg("the %s threshold must be a probability between 0 and 1", name));
    return model_score_of_probability(*probability);
}

void ontology_set_thresholds(Ontology *ontology, const char *entity_type, const double *match,
                             const double *review)
{
    Model *model = palloc(sizeof(Model));

    *model = *ontology_required_model(ontology, text_of(entity_type));

    int gap = model->match_score - model->review_score;

    model->match_score = read_threshold(match, "match", model->match_score);
    /* With no gap between the thresholds there would be nothing to review. */
    if (model->review_score >= model->match_score)
        model->review_score = Max(model->match_score - gap, -MODEL_MAX_WEIGHT);
    model->review_score = read_threshold(review, "review", model->review_score);
    if (model->review_score > model->match_score)
        refuse(errmsg("the review threshold must not be above the match threshold"),
               errdetail("The match threshold is %g.", model_probability(model->match_score)));
    ontology_set_model(ontology, entity_type, model);
}
