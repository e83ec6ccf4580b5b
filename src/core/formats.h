/* Values with a format of their own. Each takes case-folded text, and gives NULL if unreadable. */
#ifndef UNIRUST_FORMATS_H
#define UNIRUST_FORMATS_H

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyz"

extern const char *format_email(const char *value);
extern const char *format_number(const char *value);

#endif
