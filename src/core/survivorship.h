/* How a golden value is chosen where records disagree. */
#ifndef UNIRUST_SURVIVORSHIP_H
#define UNIRUST_SURVIVORSHIP_H

typedef enum Survivorship {
    SURVIVORSHIP_PRIORITY,
    SURVIVORSHIP_NONE,
    SURVIVORSHIP_MOST_RECENT,
    SURVIVORSHIP_MOST_FREQUENT,
    SURVIVORSHIP_LONGEST,
    SURVIVORSHIP_BEST
} Survivorship;

#endif
