#include "compat.h"

#include "lib/stringinfo.h"

#include "learn/account.h"
#include "rules/model_keys.h"

#define RECORDS_PER_REPORT 500000
#define MOST_NAMES_SHOWN MODEL_MAX_ATTRIBUTES
#define MODEL_STAYS "Its present model stays."
#define MERGES_NOTHING "The model serves for search and review, and merges nothing on a guess."

static char *list_of(const Texts *names)
{
    StringInfo list = makeStringInfo();

    for (int i = 0; i < Min(names->count, MOST_NAMES_SHOWN); i++)
        appendStringInfo(list, "%s%.*s", i > 0 ? ", " : "", TEXT_ARG(names->items[i]));
    if (names->count > MOST_NAMES_SHOWN)
        appendStringInfo(list, " and %d more", names->count - MOST_NAMES_SHOWN);
    return list->data;
}

static char *list_attributes(const Model *model, AttributeSet attributes)
{
    Texts names = {0};

    for (int i = 0; i < model->attributes.count; i++)
        if (attributes & attribute_bit(i))
            vector_push(names, model->attributes.items[i].name);
    return list_of(&names);
}

void account_reading(int64 read, int64 records)
{
    if (read % RECORDS_PER_REPORT == 0)
        ereport(NOTICE, errmsg("training has read " INT64_FORMAT " of " INT64_FORMAT " records",
                               read, records));
}

void account_left_out(const Texts *absent, const Texts *constant, int surplus)
{
    if (absent->count > 0)
        ereport(WARNING, errmsg("training leaves out what no record has: %s", list_of(absent)));
    if (constant->count > 0)
        ereport(NOTICE,
                errmsg("training leaves out what has only one value: %s", list_of(constant)));
    if (surplus > 0)
        ereport(NOTICE,
                errmsg("a model compares at most %d attributes, so training leaves out the %d that "
                       "are emptiest or vary least",
                       MODEL_MAX_ATTRIBUTES, surplus),
                errhint("The argument \"attributes\" chooses them."));
}

void account_attributes(const Model *model)
{
    Texts serials = {0};

    ereport(NOTICE, errmsg("training compares " INT64_FORMAT " records by: %s", model->records,
                           list_attributes(model, ~(AttributeSet)0)));
    vector_each (attribute, model->attributes)
        if (attribute->equal_only)
            vector_push(serials, attribute->name);
    if (serials.count > 0)
        ereport(NOTICE,
                errmsg("these look like serial numbers or times, and count only if equal: %s",
                       list_of(&serials)));
    vector_each (attribute, model->attributes)
        if (attribute->without != 0)
            ereport(NOTICE,
                    errmsg("%s is compared without the words that it repeats from: %s",
                           attribute->name.data, list_attributes(model, attribute->without)));
}

void account_labels(int used, int unknown)
{
    if (unknown > 0)
        ereport(WARNING,
                errmsg("training leaves out the labels that name a record which is not stored: %d",
                       unknown));
    if (used > 0)
        ereport(NOTICE, errmsg_plural("training learns from %d label",
                                      "training learns from %d labels", used, used));
}

void account_relatives_found(const Model *model, AttributeSet own)
{
    ereport(NOTICE,
            errmsg("some records look like relatives, who are told apart by: %s",
                   list_attributes(model, own)),
            errhint("The argument \"own\" names the attributes that relatives do not share."));
}

void account_relatives_possible(void)
{
    ereport(NOTICE, errmsg("many matches differ in two attributes at once, and may be relatives"),
            errhint("If the records are of people, name the attributes that relatives do not share "
                    "in the argument \"own\"."));
}

void account_birth_years(const Model *model, AttributeSet attributes)
{
    if (attributes != 0)
        ereport(NOTICE, errmsg("different years of birth count heavily against a match, in: %s",
                               list_attributes(model, attributes)));
}

void account_keys(const Model *model)
{
    Texts rules = {0};

    vector_each (rule, model->key_rules)
        vector_push(rules, text_of(model_describe_key_rule(model, rule)));
    ereport(NOTICE, errmsg("records are compared if they share: %s",
                           rules.count > 0 ? list_of(&rules) : GENERIC_KEYS_DESCRIPTION));
}

void account_threshold(const Model *model, bool was_raised, int64 duplicates, int64 records)
{
    ereport(
        NOTICE,
        errmsg("a pair matches from a probability of %.6g", model_probability(model->match_score)),
        errdetail("That makes about " INT64_FORMAT " entities of the " INT64_FORMAT
                  " records that training learned from.",
                  records - duplicates, records));
    if (was_raised)
        ereport(
            NOTICE,
            errmsg("look-alikes are common beside the duplicates, so the threshold is cautious"),
            errhint("Answer some pairs from unirust_review(), and train again."));
}

void account_no_model(Text entity_type, const char *cause, bool keeps_old_model)
{
    ereport(WARNING, errmsg("cannot train a model of \"%.*s\": %s", TEXT_ARG(entity_type), cause),
            errdetail(keeps_old_model ? MODEL_STAYS : "Nothing is merged on a guess."));
}

void account_no_duplicates(Text entity_type, bool keeps_old_model)
{
    ereport(WARNING,
            errmsg("the records of \"%.*s\" show no sign of duplicates", TEXT_ARG(entity_type)),
            errdetail(keeps_old_model ? MODEL_STAYS : MERGES_NOTHING),
            errhint("If unirust_review() shows some, must-link them and train again."));
}

void account_one_attribute(bool keeps_old_model)
{
    ereport(
        WARNING,
        errmsg("with only one attribute, training cannot tell a duplicate from a namesake"),
        errdetail(keeps_old_model ? MODEL_STAYS : MERGES_NOTHING),
        errhint("If the attribute identifies an entity, make it a key with unirust_add_key()."));
}
