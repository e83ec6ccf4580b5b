#include "compat.h"

#include "core/hash.h"
#include "learn/serials.h"
#include "rules/model_values.h"

/* Serial numbers lie close together and yet do not repeat. Others that are so close would. */
#define WIDEST_GAP 10
#define MOST_REPEATED 0.01
#define LONGEST_NUMBER 1000000000000000
/* A date, an hour, a minute and a second. */
#define NUMBERS_IN_TIME 6
#define MOST_LETTERS_IN_TIME 6

typedef struct Numbered {
    uint64 series; /* a hash of the perspective and of the value's letters */
    int64 number;  /* its last digits */
} Numbered;

typedef struct AttributeValues {
    VECTOR(Numbered) numbered;
    int times; /* how many are a date with a time of day */
} AttributeValues;

typedef struct Inspection {
    MemoryContext memory;
    AttributeValues attributes[MODEL_MAX_ATTRIBUTES];
} Inspection;

static bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

static int64 append_digit(int64 number, char digit)
{
    return (10 * number + (digit - '0')) % LONGEST_NUMBER;
}

static Numbered numbered_of(Text perspective, Text words)
{
    char letters[MODEL_VALUE_BYTES];
    int count = 0;
    int64 number = 0;

    for (int i = 0; i < words.length; i++) {
        if (is_digit(words.data[i]))
            number = append_digit(number, words.data[i]);
        else
            letters[count++] = words.data[i];
    }
    return (Numbered){hash_text((Text){letters, count}, hash_text(perspective, 0)), number};
}

static bool is_year(int64 number)
{
    return number >= 1900 && number < 2100;
}

/* One that is on the hour may be a mere date. */
static bool is_time(Text words)
{
    int64 numbers[NUMBERS_IN_TIME] = {0};
    int place = -1;
    int letters = 0;

    for (int i = 0; i < words.length; i++) {
        char byte = words.data[i];

        place += is_digit(byte) && (i == 0 || !is_digit(words.data[i - 1]));
        letters += !is_digit(byte) && byte != ' ';
        if (is_digit(byte) && place < NUMBERS_IN_TIME)
            numbers[place] = append_digit(numbers[place], byte);
    }
    return letters <= MOST_LETTERS_IN_TIME && (is_year(numbers[0]) || is_year(numbers[2])) &&
           (numbers[NUMBERS_IN_TIME - 2] > 0 || numbers[NUMBERS_IN_TIME - 1] > 0);
}

static void inspect_record(Text perspective, const Text *values, void *state)
{
    Inspection *inspection = state;
    MemoryContext caller = MemoryContextSwitchTo(inspection->memory);

    for (int i = 0; i < MODEL_MAX_ATTRIBUTES; i++) {
        if (values[i].length == 0)
            continue;
        vector_push(inspection->attributes[i].numbered, numbered_of(perspective, values[i]));
        inspection->attributes[i].times += is_time(values[i]);
    }
    MemoryContextSwitchTo(caller);
}

static int compare_numbered(const void *a, const void *b)
{
    const Numbered *first = a;
    const Numbered *second = b;

    return first->series != second->series ? COMPARE(first->series, second->series)
                                           : COMPARE(first->number, second->number);
}

/* Among one record in `stride`, gaps are that much wider and repeats that much rarer. */
static bool are_serial(AttributeValues *values, int64 stride)
{
    const Numbered *numbered = values->numbered.items;
    int close = 0;
    int repeated = 0;

    vector_sort(values->numbered, compare_numbered);
    for (int i = 1; i < values->numbered.count; i++) {
        if (numbered[i].series != numbered[i - 1].series)
            continue;
        repeated += numbered[i].number == numbered[i - 1].number;
        close += numbered[i].number - numbered[i - 1].number <= WIDEST_GAP * stride;
    }
    return 2 * close > values->numbered.count &&
           (double)(repeated * stride) < MOST_REPEATED * values->numbered.count;
}

/* For times that are written as one number, or as a date. */
static bool is_named_as_time(Text name)
{
    return strstr(name.data, "created") != NULL || strstr(name.data, "updated") != NULL ||
           strstr(name.data, "modified") != NULL || strstr(name.data, "timestamp") != NULL;
}

void serials_find(const Survey *survey, Model *model)
{
    Inspection inspection = {CurrentMemoryContext};
    int64 stride = survey_inspect(survey, model, inspect_record, &inspection);

    for (int i = 0; i < model->attributes.count; i++) {
        ModelAttribute *attribute = &model->attributes.items[i];
        AttributeValues *values = &inspection.attributes[i];

        attribute->equal_only = is_named_as_time(attribute->name) ||
                                2 * values->times > values->numbered.count ||
                                are_serial(values, stride);
    }
}
