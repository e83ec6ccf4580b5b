#include "compat.h"

#include "mb/pg_wchar.h"

#include "report/golden_record.h"
#include "report/own_conflicts.h"
#include "report/timeline.h"

#define BAR_WIDTH 48
#define OPEN_END_WIDTH 4
#define LABEL_CHARACTERS 60

typedef struct Picture {
    StringInfoData out;
    Period axis; /* from the first finite boundary to the last */
} Picture;

static Period axis_of(const EntityValues *entity_values)
{
    Period axis = {DT_NOEND, DT_NOBEGIN};

    vector_each (record, entity_values->records) {
        vector_each (descriptor, record->descriptors) {
            Period valid = descriptor->valid;

            if (!TIMESTAMP_NOT_FINITE(valid.from))
                axis = period_hull(axis, (Period){valid.from, valid.from});
            if (!TIMESTAMP_NOT_FINITE(valid.to))
                axis = period_hull(axis, (Period){valid.to, valid.to});
        }
    }
    return axis;
}

static int column_of(const Picture *picture, TimestampTz instant)
{
    Period axis = picture->axis;

    if (TIMESTAMP_NOT_FINITE(instant))
        return instant == DT_NOBEGIN ? 0 : BAR_WIDTH;
    if (period_is_empty(axis))
        return BAR_WIDTH / 2;

    double share = ((double)instant - (double)axis.from) / ((double)axis.to - (double)axis.from);

    /* The bounds of a conflict with another entity may lie off the axis. */
    share = share >= 0 ? Min(share, 1) : 0;
    return OPEN_END_WIDTH + (int)(share * (BAR_WIDTH - 2 * OPEN_END_WIDTH) + 0.5);
}

/* However short the period, it gets one column. */
static void draw_bar(Picture *picture, Period period, char ink)
{
    char bar[BAR_WIDTH];

    memset(bar, ' ', BAR_WIDTH);
    if (!period_is_empty(period)) {
        int from = column_of(picture, period.from);

        memset(bar + from, ink, Max(column_of(picture, period.to) - from, 1));
        if (period.from == DT_NOBEGIN)
            bar[0] = '<';
        if (period.to == DT_NOEND)
            bar[BAR_WIDTH - 1] = '>';
    }
    appendStringInfo(&picture->out, "\n  |%.*s| ", BAR_WIDTH, bar);
}

/* On one line, with control characters spelled out so that none reaches a terminal. */
static void draw_label(Picture *picture, Text label)
{
    int shown = pg_mbcharcliplen(label.data, label.length, LABEL_CHARACTERS);

    for (int i = 0; i < shown; i++) {
        unsigned char byte = label.data[i];

        if (byte < ' ' || byte == 0x7f)
            appendStringInfo(&picture->out, "\\x%02x", byte);
        else
            appendStringInfoChar(&picture->out, label.data[i]);
    }
    if (shown < label.length)
        appendStringInfoString(&picture->out, "...");
}

static void draw_records(Picture *picture, const EntityValues *entity_values)
{
    appendStringInfoString(&picture->out, "\nrecords");
    vector_each (record, entity_values->records) {
        Period valid = descriptors_hull(&record->descriptors);

        draw_bar(picture, valid, '-');
        draw_label(picture, text_of(identity_label(&record->identity)));
        appendStringInfo(&picture->out, ", %s", period_describe(valid));
    }
}

static void draw_golden_values(Picture *picture, const EntityValues *entity_values)
{
    GoldenValues values = golden_values_of(entity_values, true);

    vector_each (value, values) {
        if (value == values.items || !text_equal(value->attribute, value[-1].attribute)) {
            appendStringInfoChar(&picture->out, '\n');
            draw_label(picture, value->attribute);
        }
        draw_bar(picture, value->valid, value->disputed ? '~' : '=');
        draw_label(picture, value->spelling);
        appendStringInfo(&picture->out, ", %s%s", period_describe(value->valid),
                         value->disputed ? ", disputed" : "");
    }
}

static void draw_conflicts(Picture *picture, Store *store, const EntityRow *entity)
{
    Conflicts conflicts = {0};

    own_conflicts_add(store, entity, true, &conflicts);
    if (conflicts.count > 0)
        appendStringInfoString(&picture->out, "\nconflicts");
    vector_each (conflict, conflicts) {
        int64 other =
            conflict->entity_id == entity->id ? conflict->other_entity_id : conflict->entity_id;

        draw_bar(picture, conflict->valid, '!');
        draw_label(picture, conflict->attribute);
        appendStringInfo(&picture->out, ", %s, %s", period_describe(conflict->valid),
                         conflict->kind == CONFLICT_DIRECT ? "direct" : "constraint");
        if (other != NO_ENTITY)
            appendStringInfo(&picture->out, " with entity " INT64_FORMAT, other);
    }
}

char *timeline_draw(Store *store, const EntityRow *entity)
{
    EntityValues entity_values = entity_values_load(store, entity);
    Picture picture = {.axis = axis_of(&entity_values)};

    initStringInfo(&picture.out);
    draw_label(&picture, entity->entity_type);
    appendStringInfo(&picture.out, " " INT64_FORMAT, entity->id);
    if (!period_is_empty(picture.axis))
        appendStringInfo(&picture.out, ", %s", period_describe(picture.axis));
    draw_records(&picture, &entity_values);
    draw_golden_values(&picture, &entity_values);
    draw_conflicts(&picture, store, entity);
    return picture.out.data;
}
