#include "compat.h"

#include "commands/tablespace.h"
#include "pgstat.h"

#include "core/temp_file.h"

TempFile temp_file_begin(void)
{
    return (TempFile){CurrentResourceOwner};
}

/* The first bytes may come from within a portal, which would close the file as it ends. */
static void make_file(TempFile *file)
{
    ResourceOwner sender = CurrentResourceOwner;

    CurrentResourceOwner = file->owner;
    PrepareTempTablespaces();
    file->file = OpenTemporaryFile(false);
    CurrentResourceOwner = sender;
}

void temp_file_append(TempFile *file, Text bytes)
{
    if (bytes.length == 0)
        return;
    if (file->file == 0)
        make_file(file);
    errno = 0;
    if (FileWrite(file->file, unconstify(char *, bytes.data), bytes.length, file->size,
                  WAIT_EVENT_BUFFILE_WRITE) != bytes.length) {
        errno = errno != 0 ? errno : ENOSPC;
        ereport(ERROR, errcode_for_file_access(), errmsg("could not write a temporary file: %m"));
    }
    file->size += bytes.length;
}

void temp_file_read(const TempFile *file, off_t start, void *into, int bytes)
{
    Assert(start + bytes <= file->size);
    CHECK_FOR_INTERRUPTS();
    if (FileRead(file->file, into, bytes, start, WAIT_EVENT_BUFFILE_READ) != bytes)
        ereport(ERROR, errcode_for_file_access(), errmsg("could not read a temporary file: %m"));
}

void temp_file_end(TempFile *file)
{
    if (file->file != 0)
        FileClose(file->file);
    file->file = 0;
}
