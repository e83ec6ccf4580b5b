/* A temporary file, which is made only once something is written. An error closes it. */
#ifndef UNIRUST_TEMP_FILE_H
#define UNIRUST_TEMP_FILE_H

#include "storage/fd.h"
#include "utils/resowner.h"

#include "core/text.h"
#include "core/threads.h"

typedef struct TempFile {
    ResourceOwner owner;
    File file; /* 0 until it is made */
    off_t size;
    /* While it is lent. */
    void *borrower; /* the state of that work */
    int descriptor;
    int error;
} TempFile;

extern TempFile temp_file_begin(void);
extern void temp_file_append(TempFile *file, Text bytes);
extern void temp_file_read(const TempFile *file, off_t start, void *into, int bytes);

/*
 * Makes the file so large, and has a thread do `work`, which writes with temp_file_write_at().
 * Where overlap is allowed (threads.h), that goes on until temp_file_take_back().
 */
extern void temp_file_lend(TempFile *file, off_t size, SharedWork work, void *state);
extern void temp_file_write_at(TempFile *file, off_t start, Text bytes);
/* Comes before any other use of a file that may be lent. A write that failed is an error here. */
extern void temp_file_take_back(TempFile *file);

extern void temp_file_end(TempFile *file);

#endif
