/* Dates as people and programs spell them. The values are case-folded text. */
#ifndef UNIRUST_DATES_H
#define UNIRUST_DATES_H

typedef enum DayOrder {
    ORDER_UNKNOWN,
    ORDER_DMY,
    ORDER_MDY
} DayOrder;

/* A part that was not given is 0. The calendar need not have such a day. */
typedef struct Date {
    int year;
    int month;
    int day;
    bool may_be_swapped; /* nothing told the day from the month */
} Date;

/* ORDER_UNKNOWN for any name but "dmy" and "mdy". */
extern DayOrder day_order_parse(const char *name);

/* All zeros if the value is no date. */
extern Date date_read(const char *value, DayOrder order);
/* In ISO form; NULL unless the value is beyond doubt one whole day. */
extern const char *date_format(const char *value, DayOrder order);
/* The score of the `date` comparator. */
extern double date_similarity(Date a, Date b);

#endif
