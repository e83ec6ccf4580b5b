#include "compat.h"

#include "core/threads.h"
#include "learn/average_link.h"

/* Less adds nothing to a mean that matters. */
#define NEGLIGIBLE 1e-3
#define LEAST_FOR_THREAD 2000

typedef struct Link {
    double probability;
    PairEnds ends;
} Link;

typedef VECTOR(Link) Links;

struct Linkage {
    int examples;
    double least;
    Links links;   /* the likeliest first */
    int *next_end; /* for both ends of each link, the example's next; -1 after its last */
    /* For each example. */
    int *first_end;
    int *groups;
    int *next_member; /* a group's members form a ring */
    int *sizes;       /* of the group that it names */
};

static inline int compare_links(const Link *first, const Link *second)
{
    if (first->probability != second->probability)
        return COMPARE(second->probability, first->probability);
    return first->ends.a != second->ends.a ? COMPARE(first->ends.a, second->ends.a)
                                           : COMPARE(first->ends.b, second->ends.b);
}

#define ST_SORT sort_links
#define ST_ELEMENT_TYPE Link
#define ST_COMPARE compare_links
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* An end is twice the place of its link, plus 1 for `b`. */
static inline int example_at(const Linkage *linkage, int end)
{
    PairEnds ends = linkage->links.items[end / 2].ends;

    return end % 2 == 0 ? ends.a : ends.b;
}

static Linkage *linkage_create(int examples, const Pairs *pairs, const double *probabilities,
                               double least)
{
    Size bytes = examples * sizeof(int);
    Linkage *linkage = palloc(sizeof(Linkage));

    *linkage = (Linkage){examples,
                         least,
                         {palloc(sizeof(Link)), 0, 1},
                         .first_end = palloc(bytes),
                         .groups = palloc(bytes),
                         .next_member = palloc(bytes),
                         .sizes = palloc(bytes)};
    CHECK_FOR_INTERRUPTS();
    for (int i = 0; i < pairs->count; i++)
        if (probabilities[i] > NEGLIGIBLE)
            vector_push(linkage->links, (Link){probabilities[i], pairs->ends[i]});
    linkage->next_end = palloc(2 * sizeof(int) * linkage->links.count);
    return linkage;
}

static void list_ends(Linkage *linkage)
{
    for (int i = 0; i < linkage->examples; i++) {
        linkage->first_end[i] = -1;
        linkage->groups[i] = linkage->next_member[i] = i;
        linkage->sizes[i] = 1;
    }
    sort_links(linkage->links.items, linkage->links.count);
    for (int end = 0; end < 2 * linkage->links.count; end++) {
        linkage->next_end[end] = linkage->first_end[example_at(linkage, end)];
        linkage->first_end[example_at(linkage, end)] = end;
    }
}

/* A pair that is not linked counts as 0. */
static double mean_between(const Linkage *linkage, int small, int large)
{
    double sum = 0;
    int member = small;

    do {
        for (int end = linkage->first_end[member]; end >= 0; end = linkage->next_end[end])
            if (linkage->groups[example_at(linkage, end ^ 1)] == large)
                sum += linkage->links.items[end / 2].probability;
    } while ((member = linkage->next_member[member]) != small);
    return sum / linkage->sizes[small] / linkage->sizes[large];
}

static void join_groups(Linkage *linkage, int small, int large)
{
    int after_small = linkage->next_member[small];
    int member = small;

    do
        linkage->groups[member] = large;
    while ((member = linkage->next_member[member]) != small);
    linkage->next_member[small] = linkage->next_member[large];
    linkage->next_member[large] = after_small;
    linkage->sizes[large] += linkage->sizes[small];
}

static void find_groups(void *state, int thread, int first, int end)
{
    Linkage *linkage = state;

    list_ends(linkage);
    vector_each (link, linkage->links) {
        int a = linkage->groups[link->ends.a];
        int b = linkage->groups[link->ends.b];
        int small = linkage->sizes[a] <= linkage->sizes[b] ? a : b;
        int large = small == a ? b : a;

        if (link->probability <= linkage->least || threads_must_stop())
            break;
        if (a != b && mean_between(linkage, small, large) > linkage->least)
            join_groups(linkage, small, large);
    }
}

Linkage *average_link_start(int examples, const Pairs *pairs, const double *probabilities,
                            double least)
{
    Linkage *linkage = linkage_create(examples, pairs, probabilities, least);

    threads_start(linkage->links.count >= LEAST_FOR_THREAD ? threads_allowed() : 1, find_groups,
                  linkage, 1, 1);
    return linkage;
}

int *average_link_finish(Linkage *linkage)
{
    int *groups = linkage->groups;

    threads_wait(linkage);
    pfree(linkage->links.items);
    pfree(linkage->next_end);
    pfree(linkage->first_end);
    pfree(linkage->next_member);
    pfree(linkage->sizes);
    pfree(linkage);
    return groups;
}

int *average_link(int examples, const Pairs *pairs, const double *probabilities, double least)
{
    Linkage *linkage = linkage_create(examples, pairs, probabilities, least);

    threads_share(1, find_groups, linkage, 1, 1);
    return average_link_finish(linkage);
}
