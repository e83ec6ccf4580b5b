#include "compat.h"

#include "catalog/pg_class.h"
#include "commands/sequence.h"
#include "storage/lmgr.h"
#include "utils/fmgrprotos.h"

#include "store/catalog.h"
#include "store/numbers.h"

/* A sequence hands out one number at a time, so a lock of our own keeps a run together. */
int64 numbers_take(int count)
{
    Oid sequence = catalog_get()->number_sequence;
    LOCKMODE mode = count > 1 ? ExclusiveLock : ShareLock;
    Oid user;
    int security;

    Assert(count > 0);
    LockDatabaseObject(RelationRelationId, sequence, 0, mode);

    int64 first = nextval_internal(sequence, false);

    if (count > 1) {
        GetUserIdAndSecContext(&user, &security);
        SetUserIdAndSecContext(catalog_get()->owner, security | SECURITY_LOCAL_USERID_CHANGE);
        DirectFunctionCall2(setval_oid, ObjectIdGetDatum(sequence),
                            Int64GetDatum(first + count - 1));
        SetUserIdAndSecContext(user, security);
    }
    UnlockDatabaseObject(RelationRelationId, sequence, 0, mode);
    return first;
}
