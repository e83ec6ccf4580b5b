/* Runs one step on one record, so that an error in its data names the record or is handed back. */
#ifndef UNIRUST_ATTEMPT_H
#define UNIRUST_ATTEMPT_H

typedef void (*AttemptStep)(void *state);
/* Called only after an error: 'record person/crm/17, field "valid_from"'. */
typedef char *(*AttemptLabel)(void *state);

/*
 * NULL on success. With `skip`, an error caused by the data gives "label: cause"; otherwise it is
 * raised with that message and its own SQLSTATE. The step must not write or open any table.
 */
extern char *attempt(AttemptStep step, AttemptLabel label, void *state, bool skip);
/* For a step that takes no lock or other resource: its error, or NULL. */
extern ErrorData *catch_error(AttemptStep step, void *state);
/* For any step that only reads: gives up the locks that it took, and keeps what it allocated. */
extern void run_and_roll_back(AttemptStep step, void *state);

#endif
