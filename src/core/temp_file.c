#include "compat.h"

#include <fcntl.h>
#include <unistd.h>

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

static void refuse_failed_write(int error)
{
    errno = error != 0 ? error : ENOSPC;
    ereport(ERROR, errcode_for_file_access(), errmsg("could not write a temporary file: %m"));
}

/* The server counts the file's new size towards temp_file_limit. */
static void write_end(TempFile *file, off_t start, Text bytes)
{
    Assert(file->borrower == NULL && start >= file->size);
    if (file->file == 0)
        make_file(file);
    errno = 0;
    if (FileWrite(file->file, unconstify(char *, bytes.data), bytes.length, start,
                  WAIT_EVENT_BUFFILE_WRITE) != bytes.length)
        refuse_failed_write(errno);
    file->size = start + bytes.length;
}

void temp_file_append(TempFile *file, Text bytes)
{
    if (bytes.length > 0)
        write_end(file, file->size, bytes);
}

/* The server may close its own descriptor at any time, so the thread gets another. */
void temp_file_lend(TempFile *file, off_t size, SharedWork work, void *state)
{
    write_end(file, size - 1, (Text){"", 1});
    file->descriptor = OpenTransientFile(FilePathName(file->file), O_WRONLY | PG_BINARY);
    if (file->descriptor < 0)
        refuse_failed_write(errno);
    file->borrower = state;
    if (!threads_start(threads_allowed(), work, state, 1, 1))
        temp_file_take_back(file);
}

void temp_file_write_at(TempFile *file, off_t start, Text bytes)
{
    Assert(start + bytes.length <= file->size);
    for (ssize_t done = 0, written; file->error == 0 && done < bytes.length; done += written) {
        written = pwrite(file->descriptor, bytes.data + done, bytes.length - done, start + done);
        if (written < 0 && errno == EINTR)
            written = 0;
        else if (written <= 0)
            file->error = written < 0 ? errno : ENOSPC;
    }
}

void temp_file_take_back(TempFile *file)
{
    if (file->borrower == NULL)
        return;
    threads_wait(file->borrower);
    file->borrower = NULL;
    if (CloseTransientFile(file->descriptor) != 0 && file->error == 0)
        file->error = errno;
    if (file->error != 0)
        refuse_failed_write(file->error);
}

void temp_file_read(const TempFile *file, off_t start, void *into, int bytes)
{
    Assert(file->borrower == NULL && start + bytes <= file->size);
    CHECK_FOR_INTERRUPTS();
    if (FileRead(file->file, into, bytes, start, WAIT_EVENT_BUFFILE_READ) != bytes)
        ereport(ERROR, errcode_for_file_access(), errmsg("could not read a temporary file: %m"));
}

void temp_file_end(TempFile *file)
{
    temp_file_take_back(file);
    if (file->file != 0)
        FileClose(file->file);
    file->file = 0;
}
