/* How each country writes its phone numbers. */
#ifndef UNIRUST_DIALLING_H
#define UNIRUST_DIALLING_H

typedef struct DiallingPlan {
    int country_code;
    /* The usual lengths of a fixed or mobile number, without any prefix. */
    int shortest;
    int longest;
    /* Alternatives are separated by spaces. */
    const char *trunk_prefixes; /* dialled before a number of the same country */
    const char *exit_prefixes;  /* dialled before a country code; NULL if that is just 00 */
    bool keeps_zero;            /* a leading 0 is part of the number */
} DiallingPlan;

/* NULL for a code that no country has. */
extern const DiallingPlan *dialling_plan(int country_code);

#endif
