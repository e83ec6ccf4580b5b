/* The one sequence from which record numbers, entity ids and call numbers are all drawn. */
#ifndef UNIRUST_NUMBERS_H
#define UNIRUST_NUMBERS_H

/* The first of `count` consecutive numbers. */
extern int64 numbers_take(int count);

#endif
