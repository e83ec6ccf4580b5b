/* This is belief propagation on a matching, with each step damped. */
#include "compat.h"

#include "learn/competition.h"
#include "learn/odds.h"

#define STEPS 20
#define LEAST_UNMATCHED 0.05
/* A pair that scores less has no chance, and one that scores more gains nothing by it. */
#define HOPELESS_BITS (-25)
#define CERTAIN_BITS 300

/* A pair, as one of the pairs that an example has into one source. */
typedef struct Claim {
    int contest; /* stands for the example and the source */
    int end;     /* twice the place of the pair among the contenders, plus 1 for its `b` */
} Claim;

typedef struct Contender {
    int pair;
    double odds;
    double room[2]; /* for each end, the factor on the odds that its other pairs leave */
    double bid[2];  /* for each end, the odds in the room that the far end leaves */
} Contender;

typedef VECTOR(Claim) Claims;
typedef VECTOR(Contender) Contenders;

Competition *competition_create(const TrainingSet *set, const Pairs *pairs)
{
    Competition *competition = palloc(sizeof(Competition));

    competition->set = set;
    competition->pairs = pairs;
    for (int from = 0; from < MAX_SOURCES; from++)
        for (int into = 0; into < MAX_SOURCES; into++)
            competition->unmatched[from][into] = 1;
    return competition;
}

static int compare_claims(const void *a, const void *b)
{
    const Claim *first = a;
    const Claim *second = b;

    return first->contest != second->contest ? COMPARE(first->contest, second->contest)
                                             : COMPARE(first->end, second->end);
}

static void enter_pair(const Competition *competition, int pair, double bits,
                       Contenders *contenders, Claims *claims)
{
    int ends[] = {competition->pairs->ends[pair].a, competition->pairs->ends[pair].b};
    Contender contender = {pair, exp2(fmin(bits, CERTAIN_BITS)), {1, 1}};

    for (int i = 0; i < 2; i++) {
        int into = source_of(competition->set, ends[1 - i]);

        if (into == NO_SOURCE)
            continue;
        contender.odds /= competition->unmatched[source_of(competition->set, ends[i])][into];
        vector_push(*claims, (Claim){ends[i] * MAX_SOURCES + into, 2 * contenders->count + i});
    }
    vector_push(*contenders, contender);
}

static inline double bid_of(const Contender *contenders, const Claim *claim)
{
    return contenders[claim->end / 2].bid[claim->end % 2];
}

/* Returns the claim after the contest's last. */
static const Claim *settle_contest(Contender *contenders, const Claim *first, const Claim *limit)
{
    const Claim *leader = first;
    const Claim *end = first;
    double trailing = 0;

    /* The leading bid is kept apart, as taking it from a total would round the others away. */
    for (; end < limit && end->contest == first->contest; end++)
        if (bid_of(contenders, end) > bid_of(contenders, leader))
            leader = end;
    for (const Claim *claim = first; claim < end; claim++)
        trailing += claim != leader ? bid_of(contenders, claim) : 0;
    for (const Claim *claim = first; claim < end; claim++) {
        double *room = &contenders[claim->end / 2].room[claim->end % 2];
        double others = claim == leader
                            ? trailing
                            : bid_of(contenders, leader) + (trailing - bid_of(contenders, claim));

        *room = sqrt(*room / (1 + others));
    }
    return end;
}

static void take_step(Contenders *contenders, const Claims *claims)
{
    const Claim *limit = claims->items + claims->count;

    CHECK_FOR_INTERRUPTS();
    vector_each (contender, *contenders)
        for (int i = 0; i < 2; i++)
            contender->bid[i] = contender->odds * contender->room[1 - i];
    for (const Claim *claim = claims->items; claim < limit;)
        claim = settle_contest(contenders->items, claim, limit);
}

void competition_run(const Competition *competition, const double *bits, double bonus,
                     double *probabilities)
{
    Contenders contenders = {0};
    Claims claims = {0};

    for (int i = 0; i < competition->pairs->count; i++) {
        bool is_hopeless = bits[i] + bonus < HOPELESS_BITS;

        probabilities[i] = is_hopeless ? 0 : probability_of_bits(bits[i] + bonus);
        if (!is_hopeless && pair_competes(competition->set, competition->pairs->ends[i]))
            enter_pair(competition, i, bits[i] + bonus, &contenders, &claims);
    }
    if (contenders.count == 0)
        return;
    vector_sort(claims, compare_claims);
    for (int step = 0; step < STEPS; step++)
        take_step(&contenders, &claims);
    vector_each (contender, contenders) {
        double odds = contender->odds * contender->room[0] * contender->room[1];

        probabilities[contender->pair] = odds / (1 + odds);
    }
    pfree(contenders.items);
    pfree(claims.items);
}

void competition_learn(Competition *competition, const double *probabilities)
{
    const TrainingSet *set = competition->set;
    double matched[MAX_SOURCES][MAX_SOURCES] = {0};
    int sizes[MAX_SOURCES] = {0};

    if (!set_has_sources(set))
        return;
    vector_each (example, set->examples)
        sizes[example->source]++;
    for (int i = 0; i < competition->pairs->count; i++) {
        PairEnds ends = competition->pairs->ends[i];

        matched[source_of(set, ends.a)][source_of(set, ends.b)] += probabilities[i];
    }
    for (int from = 0; from < set->source_count; from++)
        for (int into = 0; into < set->source_count; into++)
            competition->unmatched[from][into] =
                fmax(1 - (matched[from][into] + matched[into][from]) / Max(sizes[from], 1),
                     LEAST_UNMATCHED);
}
