#include "compat.h"

#include "port/pg_bitutils.h"

#include "rules/model_bound.h"
#include "rules/model_score.h"
#include "rules/model_share.h"
#include "rules/model_years.h"

#define SOFTENING_STEP (SCORE_PER_BIT / 4)

/* log2(1 + 2^-gap) as a score, for each gap that is a multiple of SOFTENING_STEP. */
static const int16 softening[] = {1000, 880, 772, 673, 585, 506, 437, 376, 322, 275, 235, 200,
                                  170,  144, 122, 103, 87,  74,  62,  53,  44,  37,  32,  27,
                                  22,   19,  16,  13,  11,  9,   8,   7,   6,   5,   4,   3,
                                  3,    2,   2,   2,   1,   1,   1,   1,   1};

/* -log2(2^-a + 2^-b): a little under the smaller of the two. */
static int soft_minimum(int a, int b)
{
    int step = abs(a - b) / SOFTENING_STEP;
    int beyond = abs(a - b) % SOFTENING_STEP;

    if (step + 1 >= (int)lengthof(softening))
        return Min(a, b);
    return Min(a, b) - softening[step] +
           (softening[step] - softening[step + 1]) * beyond / SOFTENING_STEP;
}

/* Agreement is worth less if an attribute that weighs more explains it. This never adds weight. */
static inline int weight_among_others(const Model *model, const Likeness *likenesses,
                                      const int *alone, int attribute, AttributeSet agreeing)
{
    const Dependence *dependence = model->attributes.items[attribute].dependence;
    Level level = likenesses[attribute].level;
    int weight = alone[attribute];
    int worth = INDEPENDENT;

    for (; agreeing != 0; agreeing &= agreeing - 1) {
        int other = pg_rightmost_one_pos32(agreeing);
        bool weighs_more = alone[other] + (other < attribute) > weight;
        int given_other = dependence[other].worth[level_agreement(likenesses[other].level)][level];

        worth = Min(worth, weighs_more ? given_other : INDEPENDENT);
    }
    if (worth == INDEPENDENT)
        return weight;
    weight = soft_minimum(weight, worth);
    return Max(weight, 0);
}

/* Few attributes agree or weigh anything, and sets of those save guessing a branch for each. */
static void find_adjustments(const Model *model, const Likeness *likenesses, int *adjustments)
{
    const ModelAttribute *attributes = model->attributes.items;
    int alone[MODEL_MAX_ATTRIBUTES];
    AttributeSet agreeing = 0;
    AttributeSet positive = 0;

    for (int i = 0; i < model->attributes.count; i++) {
        Level level = likenesses[i].level;

        alone[i] = weight_alone(&attributes[i], likenesses[i]);
        adjustments[i] = alone[i] - attributes[i].base_weights[level];
        agreeing |= (AttributeSet)(level_agreement(level) != AGREEMENT_NONE) << i;
        positive |= (AttributeSet)((alone[i] > 0) & (level <= LEVEL_EQUAL)) << i;
    }
    for (; positive != 0; positive &= positive - 1) {
        int i = pg_rightmost_one_pos32(positive);

        adjustments[i] +=
            weight_among_others(model, likenesses, alone, i, agreeing & ~attribute_bit(i)) -
            alone[i];
    }
}

int model_adjustment(const Model *model, const Likeness *likenesses)
{
    int adjustments[MODEL_MAX_ATTRIBUTES];
    int sum = 0;

    find_adjustments(model, likenesses, adjustments);
    for (int i = 0; i < model->attributes.count; i++)
        sum += adjustments[i];
    return sum;
}

int model_weigh(const Model *model, const Likeness *likenesses)
{
    int adjustments[MODEL_MAX_ATTRIBUTES];
    int score = model->prior;

    find_adjustments(model, likenesses, adjustments);
    for (int i = 0; i < model->attributes.count; i++)
        score += share_of(model, i, likenesses[i].level, adjustments[i]);
    return score;
}

static inline int year_share(const Model *model, BestPair pair, int attribute)
{
    int weight = model->attributes.items[attribute].other_year;

    return weight != 0 && model_years_differ(pair) ? weight : 0;
}

int model_score(const Model *model, ModelRecord *a, ModelRecord *b)
{
    Likeness likenesses[MODEL_MAX_ATTRIBUTES];
    int years = 0;

    model_index(model, a);
    model_index(model, b);
    for (int i = 0; i < model->attributes.count; i++) {
        BestPair pair = model_compare(a, b, i);

        likenesses[i] = pair.likeness;
        years += year_share(model, pair, i);
    }
    return model_weigh(model, likenesses) + years;
}

bool model_reaches(const Model *model, ModelRecord *a, ModelRecord *b, int least, int *score)
{
    Assert(model_may_reach(model, a, b, model_score(model, a, b)));
    if (!model_may_reach(model, a, b, least))
        return false;

    int exact = model_score(model, a, b);

    if (!score_reaches(exact, least))
        return false;
    *score = exact;
    return true;
}

static Text words_shown(const PreparedValue *value)
{
    return value != NULL ? value_words(value) : text_of("");
}

ModelEvidence model_evidence(const Model *model, ModelRecord *a, ModelRecord *b)
{
    ModelEvidence evidence = {model->prior, model->prior};
    BestPair pairs[MODEL_MAX_ATTRIBUTES];
    Likeness likenesses[MODEL_MAX_ATTRIBUTES];
    int adjustments[MODEL_MAX_ATTRIBUTES];

    model_index(model, a);
    model_index(model, b);
    for (int i = 0; i < model->attributes.count; i++) {
        pairs[i] = model_compare(a, b, i);
        likenesses[i] = pairs[i].likeness;
    }
    find_adjustments(model, likenesses, adjustments);
    for (int i = 0; i < model->attributes.count; i++) {
        AttributeEvidence found = {model->attributes.items[i].name, words_shown(pairs[i].a),
                                   words_shown(pairs[i].b), likenesses[i].level,
                                   share_of(model, i, likenesses[i].level, adjustments[i]) +
                                       year_share(model, pairs[i], i)};

        evidence.score += found.share;
        if (found.level != LEVEL_NEITHER)
            vector_push(evidence.attributes, found);
    }
    return evidence;
}
