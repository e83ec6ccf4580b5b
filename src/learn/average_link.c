#include "compat.h"

#include "learn/average_link.h"

/* Less adds nothing to a mean that matters. */
#define NEGLIGIBLE 1e-3

typedef struct Link {
    double probability;
    PairEnds ends;
} Link;

typedef VECTOR(Link) Links;

typedef struct Linkage {
    Links links;   /* the likeliest first */
    int *next_end; /* for both ends of each link, the example's next; -1 after its last */
    /* For each example. */
    int *first_end;
    int *groups;
    int *next_member; /* a group's members form a ring */
    int *sizes;       /* of the group that it names */
} Linkage;

static int compare_links(const void *a, const void *b)
{
    const Link *first = a;
    const Link *second = b;

    if (first->probability != second->probability)
        return COMPARE(second->probability, first->probability);
    return first->ends.a != second->ends.a ? COMPARE(first->ends.a, second->ends.a)
                                           : COMPARE(first->ends.b, second->ends.b);
}

/* An end is twice the place of its link, plus 1 for `b`. */
static inline int example_at(const Linkage *linkage, int end)
{
    PairEnds ends = linkage->links.items[end / 2].ends;

    return end % 2 == 0 ? ends.a : ends.b;
}

static Linkage linkage_create(int examples, const Pairs *pairs, const double *probabilities)
{
    Size bytes = examples * sizeof(int);
    Linkage linkage = {.links = {palloc(sizeof(Link)), 0, 1},
                       .first_end = palloc(bytes),
                       .groups = palloc(bytes),
                       .next_member = palloc(bytes),
                       .sizes = palloc(bytes)};

    for (int i = 0; i < examples; i++) {
        linkage.first_end[i] = -1;
        linkage.groups[i] = linkage.next_member[i] = i;
        linkage.sizes[i] = 1;
    }
    for (int i = 0; i < pairs->count; i++)
        if (probabilities[i] > NEGLIGIBLE)
            vector_push(linkage.links, (Link){probabilities[i], pairs->ends[i]});
    vector_sort(linkage.links, compare_links);
    linkage.next_end = palloc(2 * sizeof(int) * linkage.links.count);
    for (int end = 0; end < 2 * linkage.links.count; end++) {
        linkage.next_end[end] = linkage.first_end[example_at(&linkage, end)];
        linkage.first_end[example_at(&linkage, end)] = end;
    }
    return linkage;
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

int *average_link(int examples, const Pairs *pairs, const double *probabilities, double least)
{
    Linkage linkage = linkage_create(examples, pairs, probabilities);

    vector_each (link, linkage.links) {
        int a = linkage.groups[link->ends.a];
        int b = linkage.groups[link->ends.b];
        int small = linkage.sizes[a] <= linkage.sizes[b] ? a : b;
        int large = small == a ? b : a;

        CHECK_FOR_INTERRUPTS();
        if (link->probability <= least)
            break;
        if (a != b && mean_between(&linkage, small, large) > least)
            join_groups(&linkage, small, large);
    }
    pfree(linkage.links.items);
    pfree(linkage.next_end);
    pfree(linkage.first_end);
    pfree(linkage.next_member);
    pfree(linkage.sizes);
    return linkage.groups;
}
