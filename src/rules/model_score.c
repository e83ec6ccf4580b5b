#include "compat.h"

#include "rules/model_score.h"
#include "rules/model_years.h"

/* A level spans one bit, so that of two rivals on one level the more alike wins, and few tie. */
#define SCORE_PER_LEAN (SCORE_PER_BIT / (2 * MOST_LEAN))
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

/* A rare value proves more, and a common one can prove only so much. */
static inline int weight_alone(const ModelAttribute *attribute, Likeness likeness)
{
    int commonness = likeness.commonness * SCORE_PER_COMMONNESS;
    int weight = attribute->base_weights[likeness.level] + likeness.lean * SCORE_PER_LEAN;

    if (likeness.level == LEVEL_EQUAL)
        weight += attribute->rarity - commonness;
    return commonness > 0 ? Min(weight, attribute->ceiling - commonness) : weight;
}

/* Agreement is worth less if an attribute that weighs more explains it. This never adds weight. */
static int weight_among_others(const Model *model, const Likeness *likenesses, const int *alone,
                               int attribute)
{
    const Dependence *dependence = model->attributes.items[attribute].dependence;
    Level level = likenesses[attribute].level;
    int weight = alone[attribute];
    int worth = INDEPENDENT;

    if (weight <= 0 || level > LEVEL_EQUAL)
        return weight;
    for (int other = 0; other < model->attributes.count; other++) {
        Agreement agreement = level_agreement(likenesses[other].level);
        bool weighs_more = alone[other] > weight || (alone[other] == weight && other < attribute);

        if (weighs_more && agreement != AGREEMENT_NONE)
            worth = Min(worth, dependence[other].worth[agreement][level]);
    }
    if (worth == INDEPENDENT)
        return weight;
    weight = soft_minimum(weight, worth);
    return Max(weight, 0);
}

static void find_adjustments(const Model *model, const Likeness *likenesses, int *adjustments)
{
    const ModelAttribute *attributes = model->attributes.items;
    int alone[MODEL_MAX_ATTRIBUTES];

    for (int i = 0; i < model->attributes.count; i++)
        alone[i] = weight_alone(&attributes[i], likenesses[i]);
    for (int i = 0; i < model->attributes.count; i++)
        adjustments[i] = weight_among_others(model, likenesses, alone, i) -
                         attributes[i].base_weights[likenesses[i].level];
}

static inline int share_of(const Model *model, int attribute, Level level, int adjustment)
{
    return model->attributes.items[attribute].weights[level] +
           (int)((int64)adjustment * model->gain / MODEL_FULL_GAIN);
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

static int year_share(const Model *model, const ModelRecord *a, const ModelRecord *b, int attribute)
{
    int weight = model->attributes.items[attribute].other_year;

    return weight != 0 && model_years_differ(model_compare(a, b, attribute)) ? weight : 0;
}

static pg_noinline int year_shares(const Model *model, const ModelRecord *a, const ModelRecord *b)
{
    int sum = 0;

    for (int i = 0; i < model->attributes.count; i++)
        sum += year_share(model, a, b, i);
    return sum;
}

int model_score(const Model *model, const ModelRecord *a, const ModelRecord *b)
{
    Likeness likenesses[MODEL_MAX_ATTRIBUTES];

    for (int i = 0; i < model->attributes.count; i++)
        likenesses[i] = model_compare(a, b, i).likeness;
    return model_weigh(model, likenesses) + year_shares(model, a, b);
}

/* The gain is not negative, so leaving dependence out never lowers a share. */
static inline int most_share_at(const Model *model, int attribute, Likeness likeness)
{
    const ModelAttribute *weighed = &model->attributes.items[attribute];

    return share_of(model, attribute, likeness.level,
                    weight_alone(weighed, likeness) - weighed->base_weights[likeness.level]);
}

/* Unless the values are equal, only a lean adds to a level's weight. */
static inline int most_share_unless_equal(const Model *model, const ModelAttribute *attribute)
{
    int most = attribute->weights[LEVEL_DIFFERENT];

    for (int level = 0; level < LEVEL_EQUAL; level++)
        most = Max(most, attribute->weights[level]);
    return most + MOST_LEAN * SCORE_PER_LEAN * model->gain / MODEL_FULL_GAIN;
}

/* Starts by hoping the best of the values that differ, and compares them while there is hope. */
bool model_reaches(const Model *model, const ModelRecord *a, const ModelRecord *b, int least,
                   int *score)
{
    Likeness likenesses[MODEL_MAX_ATTRIBUTES];
    int hopes[MODEL_MAX_ATTRIBUTES];
    AttributeSet pending = 0;
    int bound = model->prior;

    for (int i = 0; i < model->attributes.count; i++) {
        if (model_values_differ(a, b, i)) {
            pending |= attribute_bit(i);
            hopes[i] = most_share_unless_equal(model, &model->attributes.items[i]);
        } else {
            likenesses[i] = model_compare(a, b, i).likeness;
            hopes[i] = most_share_at(model, i, likenesses[i]);
        }
        bound += hopes[i];
    }
    for (int i = 0; i < model->attributes.count && bound >= least; i++) {
        if ((pending & attribute_bit(i)) == 0)
            continue;
        likenesses[i] = model_compare(a, b, i).likeness;
        bound += most_share_at(model, i, likenesses[i]) - hopes[i];
    }
    if (bound < least)
        return false;

    int exact = model_weigh(model, likenesses) + year_shares(model, a, b);

    Assert(exact <= bound);
    if (!score_reaches(exact, least))
        return false;
    *score = exact;
    return true;
}

static Text words_shown(const PreparedValue *value)
{
    return value != NULL ? (Text){value->words, value->words_length} : text_of("");
}

ModelEvidence model_evidence(const Model *model, const ModelRecord *a, const ModelRecord *b)
{
    ModelEvidence evidence = {model->prior, model->prior};
    BestPair pairs[MODEL_MAX_ATTRIBUTES];
    Likeness likenesses[MODEL_MAX_ATTRIBUTES];
    int adjustments[MODEL_MAX_ATTRIBUTES];

    for (int i = 0; i < model->attributes.count; i++) {
        pairs[i] = model_compare(a, b, i);
        likenesses[i] = pairs[i].likeness;
    }
    find_adjustments(model, likenesses, adjustments);
    for (int i = 0; i < model->attributes.count; i++) {
        AttributeEvidence found = {model->attributes.items[i].name, words_shown(pairs[i].a),
                                   words_shown(pairs[i].b), likenesses[i].level,
                                   share_of(model, i, likenesses[i].level, adjustments[i]) +
                                       year_share(model, a, b, i)};

        evidence.score += found.share;
        if (found.level != LEVEL_NEITHER)
            vector_push(evidence.attributes, found);
    }
    return evidence;
}
