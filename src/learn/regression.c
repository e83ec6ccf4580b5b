#include "compat.h"

#include "learn/odds.h"
#include "learn/regression.h"

/* The penalty on the square of a number's change. */
#define WEIGHT_PENALTY 3
#define GAIN_PENALTY 30
#define PRIOR_PENALTY 0.3
#define LONGEST_STEP_BITS 2
/* A pair that is fitted this well has no say in the next step. */
#define NEGLIGIBLE_ERROR 1e-7

/* The places of the numbers that are fitted. The weights follow, by attribute and level. */
enum {
    PRIOR,
    GAIN,
    FIRST_WEIGHT
};

typedef struct Fit {
    int width;
    int count;
    double *initial;
    double *numbers;
    double *gradient;
    double *curvature; /* a square matrix, of which the lower triangle is used */
} Fit;

static inline int weight_place(int attribute, int level)
{
    return FIRST_WEIGHT + attribute * WEIGHED_LEVELS + level;
}

Observation observation_of(const Model *model, const Likeness *likenesses, double outcome)
{
    return (Observation){likenesses, (float)bits_of_score(model_adjustment(model, likenesses)),
                         .weight = 1, .outcome = (float)outcome};
}

static Fit fit_begin(const Model *model)
{
    int width = model->attributes.count;
    int count = weight_place(width, 0);
    Size bytes = count * sizeof(double);
    Fit fit = {width, count, palloc(bytes), palloc(bytes), palloc(bytes), palloc(count * bytes)};

    fit.initial[PRIOR] = bits_of_score(model->prior);
    fit.initial[GAIN] = (double)model->gain / MODEL_FULL_GAIN;
    for (int i = 0; i < width; i++)
        for (int level = 0; level < WEIGHED_LEVELS; level++)
            fit.initial[weight_place(i, level)] =
                bits_of_score(model->attributes.items[i].weights[level]);
    memcpy(fit.numbers, fit.initial, bytes);
    return fit;
}

static void fit_end(Fit *fit, Model *model)
{
    model->prior = score_of_bits(fit->numbers[PRIOR]);
    model->gain = (int)lround(fmax(0, fmin(fit->numbers[GAIN] * MODEL_FULL_GAIN, MODEL_MAX_GAIN)));
    for (int i = 0; i < fit->width; i++)
        for (int level = 0; level < WEIGHED_LEVELS; level++)
            model->attributes.items[i].weights[level] =
                score_of_bits(fit->numbers[weight_place(i, level)]);
    pfree(fit->curvature);
}

static void add_penalties(Fit *fit, double firmness)
{
    memset(fit->curvature, 0, sizeof(double) * fit->count * fit->count);
    for (int i = 0; i < fit->count; i++) {
        double penalty = firmness * (i == PRIOR  ? PRIOR_PENALTY
                                     : i == GAIN ? GAIN_PENALTY
                                                 : WEIGHT_PENALTY);

        fit->gradient[i] = penalty * (fit->initial[i] - fit->numbers[i]);
        fit->curvature[i * fit->count + i] = penalty;
    }
}

static void add_observation(Fit *fit, const Observation *observation)
{
    int places[FIRST_WEIGHT + MODEL_MAX_ATTRIBUTES] = {PRIOR, GAIN};
    int count = FIRST_WEIGHT;
    double bits =
        observation->offset + fit->numbers[PRIOR] + fit->numbers[GAIN] * observation->adjustment;

    for (int i = 0; i < fit->width; i++) {
        if (observation->likenesses[i].level == LEVEL_NEITHER)
            continue;
        places[count] = weight_place(i, observation->likenesses[i].level);
        bits += fit->numbers[places[count++]];
    }

    double probability = probability_of_bits(bits);
    double error = observation->weight * (observation->outcome - probability);
    double spread = observation->weight * probability * (1 - probability);

    /* The numbers are bits, and the likelihood is in natural logarithms. */
    for (int i = 0; i < count && fabs(error) + spread > NEGLIGIBLE_ERROR; i++) {
        double slope = M_LN2 * (i == GAIN ? observation->adjustment : 1);

        fit->gradient[places[i]] += slope * error;
        for (int j = 0; j <= i; j++)
            fit->curvature[places[i] * fit->count + places[j]] +=
                slope * M_LN2 * (j == GAIN ? observation->adjustment : 1) * spread;
    }
}

/* Cholesky's method, in place. The penalties keep the matrix positive definite. */
static void factorize(double *matrix, int count)
{
    for (int i = 0; i < count; i++)
        for (int j = 0; j <= i; j++) {
            double rest = matrix[i * count + j];

            for (int k = 0; k < j; k++)
                rest -= matrix[i * count + k] * matrix[j * count + k];
            matrix[i * count + j] = i == j ? sqrt(rest) : rest / matrix[j * count + j];
        }
}

static void solve(const double *factor, int count, double *vector)
{
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < i; j++)
            vector[i] -= factor[i * count + j] * vector[j];
        vector[i] /= factor[i * count + i];
    }
    for (int i = count - 1; i >= 0; i--) {
        for (int j = i + 1; j < count; j++)
            vector[i] -= factor[j * count + i] * vector[j];
        vector[i] /= factor[i * count + i];
    }
}

static void take_newton_step(Fit *fit)
{
    double *step = fit->gradient;
    double longest = LONGEST_STEP_BITS;

    factorize(fit->curvature, fit->count);
    solve(fit->curvature, fit->count, step);
    for (int i = 0; i < fit->count; i++)
        longest = fmax(longest, fabs(step[i]));
    for (int i = 0; i < fit->count; i++)
        fit->numbers[i] += step[i] * LONGEST_STEP_BITS / longest;
}

void regression_fit(Model *model, const Observations *observations, double firmness, int steps)
{
    Fit fit = fit_begin(model);

    for (int step = 0; step < steps; step++) {
        add_penalties(&fit, firmness);
        vector_each (observation, *observations) {
            CHECK_FOR_INTERRUPTS();
            add_observation(&fit, observation);
        }
        take_newton_step(&fit);
    }
    fit_end(&fit, model);
}
