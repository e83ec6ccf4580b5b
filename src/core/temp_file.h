/* A temporary file, which is made only once something is written. An error closes it. */
#ifndef UNIRUST_TEMP_FILE_H
#define UNIRUST_TEMP_FILE_H

#include "storage/fd.h"
#include "utils/resowner.h"

#include "core/text.h"

typedef struct TempFile {
    ResourceOwner owner;
    File file; /* 0 until it is made */
    off_t size;
} TempFile;

extern TempFile temp_file_begin(void);
extern void temp_file_append(TempFile *file, Text bytes);
extern void temp_file_read(const TempFile *file, off_t start, void *into, int bytes);
extern void temp_file_end(TempFile *file);

#endif
