/* Phone numbers in international form. */
#ifndef UNIRUST_PHONE_H
#define UNIRUST_PHONE_H

/*
 * Takes case-folded text. The result is empty for what cannot be a phone number, and NULL for what
 * may be one but cannot be read, such as two numbers or 1-800-FLOWERS.
 */
extern const char *phone_format(const char *value, int country_code);

#endif
