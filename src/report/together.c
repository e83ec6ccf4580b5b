/*
 * The attributes of a label are disputed as one, whose values are pairs of an attribute and a
 * value. Where no record wins, what all of them say still comes from one record, and survives.
 */
#include "compat.h"

#include "core/dispute.h"
#include "core/survivor.h"
#include "report/together.h"

static Text label_at(const EntityValues *entity_values, int position)
{
    return entity_values->attributes.items[position].settings->together;
}

static void add_pairs(Holdings *pairs, const Ontology *ontology, const Attribute *label,
                      Text attribute, const Holdings *holdings)
{
    vector_each (holding, *holdings) {
        Holding pair = *holding;

        /* No attribute's name has a tab, so no two pairs run together. */
        pair.value = text_of(psprintf("%.*s\t%.*s", TEXT_ARG(attribute), TEXT_ARG(holding->value)));
        pair.priority = ontology_priority(ontology, label, holding->identity->perspective);
        vector_push(*pairs, pair);
    }
}

/* By record number, when each has some value. */
static Periods *periods_by_record(const Holdings *holdings, int records)
{
    Periods *periods = palloc0(records * sizeof(Periods));

    vector_each (holding, *holdings)
        vector_push(periods[holding->record], holding->valid);
    for (int record = 0; record < records; record++)
        periods_coalesce(&periods[record]);
    return periods;
}

/* When the records that are `present` all hold the same values of the one attribute. */
static Periods unanimous_periods(const Holdings *holdings, const Periods *present, int records)
{
    ValueSetPeriods sets = value_sets_of(holdings, SURVIVORSHIP_NONE);
    Periods divided = disputes_find(&sets, DISPUTE_AUTOMATIC);
    Periods *held = periods_by_record(holdings, records);

    for (int record = 0; record < records; record++) {
        Periods lacking = periods_difference(&present[record], &held[record]);

        CHECK_FOR_INTERRUPTS();
        periods_append(&divided, &lacking);
    }
    pfree(held);
    periods_coalesce(&divided);
    return periods_difference(&(Periods){&ALL_TIME, 1, 0}, &divided);
}

/* For the label that the attribute at `first` is the first to have. */
static void choose_for_label(const EntityValues *entity_values, const Holdings *holdings, int first,
                             Choice *choices)
{
    Text label = label_at(entity_values, first);
    Attribute settings = settings_of_label(entity_values->settings, label);
    int records = entity_values->records.count;
    Ints members = {0};
    Holdings pairs = {0};

    for (int i = first; i < entity_values->attributes.count; i++)
        if (holdings[i].count > 0 && text_equal(label_at(entity_values, i), label))
            vector_push(members, i);
    vector_each (i, members)
        add_pairs(&pairs, entity_values->ontology, &settings,
                  entity_values->attributes.items[*i].attribute, &holdings[*i]);
    holdings_order(&pairs);

    ValueSetPeriods sets = value_sets_of(&pairs, settings.survivorship);
    const Periods *present = periods_by_record(&pairs, records);

    /* This puts the sets in order of side. */
    disputes_find(&sets, DISPUTE_AUTOMATIC);

    const Periods *winning = surviving_records(&sets, settings.survivorship);

    vector_each (i, members)
        choices[*i] = (Choice){winning, unanimous_periods(&holdings[*i], present, records)};
}

Choice *together_choose(const EntityValues *entity_values, const Holdings *holdings)
{
    Choice *choices = palloc0(entity_values->attributes.count * sizeof(Choice));

    for (int i = 0; entity_values->records.count > 1 && i < entity_values->attributes.count; i++)
        if (label_at(entity_values, i).length > 0 && holdings[i].count > 0 &&
            choices[i].winning == NULL)
            choose_for_label(entity_values, holdings, i, choices);
    return choices;
}
