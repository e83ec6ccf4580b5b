/* Values with a format of their own. Each takes case-folded text, and gives NULL if unreadable. */
#ifndef UNIRUST_FORMATS_H
#define UNIRUST_FORMATS_H

typedef enum DayOrder {
    ORDER_UNKNOWN,
    ORDER_DMY,
    ORDER_MDY
} DayOrder;

extern const char *format_email(const char *value);
extern const char *format_phone(const char *value, int country_code);
extern const char *format_number(const char *value);
extern const char *format_date(const char *value, DayOrder order);

#endif
