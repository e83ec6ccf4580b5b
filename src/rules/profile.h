/* The tuning profiles. */
#ifndef UNIRUST_PROFILE_H
#define UNIRUST_PROFILE_H

typedef struct Profile {
    const char *name;
    int candidate_cap;
    int hot_threshold;
    int batch_records;
    int memory_kb;     /* for a batch's input, and for sorting a query's rows */
    int inline_limit;  /* a writer leaves larger re-resolutions to the reconciler */
    bool defers_links; /* unless unirust.linking says otherwise */
} Profile;

extern const Profile *profile_default(void);
/* An unknown name is an error. */
extern const Profile *profile_named(const char *name);

#endif
