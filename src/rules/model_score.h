/*
 * A pair's score: the prior, plus a share for each attribute. Only whole numbers enter it, so it is
 * the same on every machine, and with the records swapped. Only the evidence allocates.
 */
#ifndef UNIRUST_MODEL_SCORE_H
#define UNIRUST_MODEL_SCORE_H

#include "rules/model_compare.h"

typedef struct AttributeEvidence {
    Text attribute;
    Text a; /* the words that were compared, borrowed; empty where the record has no value */
    Text b;
    Level level;
    int share;
} AttributeEvidence;

typedef struct ModelEvidence {
    int score; /* the prior and the shares, added up */
    int prior;
    VECTOR(AttributeEvidence) attributes; /* those that either record has */
} ModelEvidence;

extern int model_score(const Model *model, ModelRecord *a, ModelRecord *b);
/* Whether the score is at least `least`, which is quicker to deny. Sets `score` only if it is. */
extern bool model_reaches(const Model *model, ModelRecord *a, ModelRecord *b, int least,
                          int *score);
extern ModelEvidence model_evidence(const Model *model, ModelRecord *a, ModelRecord *b);

/*
 * For training, which compares a pair once and weighs it often. There is a likeness per attribute.
 * The years of birth are left out.
 */
extern int model_weigh(const Model *model, const Likeness *likenesses);
/* The sum of what rare values and dependence change in the pair's base weights. */
extern int model_adjustment(const Model *model, const Likeness *likenesses);

#endif
