/* What training tells the user, in plain words, as it goes. */
#ifndef UNIRUST_ACCOUNT_H
#define UNIRUST_ACCOUNT_H

#include "rules/model.h"

extern void account_reading(int64 read, int64 records);
extern void account_left_out(const Texts *absent, const Texts *constant, int surplus);
extern void account_attributes(const Model *model);
extern void account_labels(int used, int unknown);
extern void account_relatives_found(const Model *model, AttributeSet own);
extern void account_relatives_possible(void);
extern void account_birth_years(const Model *model, AttributeSet attributes);
extern void account_keys(const Model *model);
/* `duplicates` of the `records` that were learned from are further records of an entity. */
extern void account_threshold(const Model *model, bool was_raised, int64 duplicates, int64 records);

/* Warnings that training merges nothing, and why. */
extern void account_no_model(Text entity_type, const char *cause, bool keeps_old_model);
extern void account_no_duplicates(Text entity_type, bool keeps_old_model);
extern void account_one_attribute(bool keeps_old_model);

#endif
