#include "compat.h"

#include "access/htup_details.h"
#include "executor/executor.h"
#include "utils/rel.h"

#include "store/other_indexes.h"

struct OtherIndexes {
    EState *state;
    ResultRelInfo *target;
    TupleTableSlot *slot;
};

OtherIndexes *other_indexes_open(Relation table, const List *oids, MemoryContext memory)
{
    MemoryContext caller = MemoryContextSwitchTo(memory);
    OtherIndexes *indexes = palloc(sizeof(OtherIndexes));
    ResultRelInfo *target = makeNode(ResultRelInfo);

    InitResultRelInfo(target, table, 0, NULL, 0);
    ExecOpenIndices(target, false);
    for (int i = 0; i < target->ri_NumIndices; i++)
        if (!list_member_oid(oids, RelationGetRelid(target->ri_IndexRelationDescs[i])))
            target->ri_IndexRelationInfo[i]->ii_ReadyForInserts = false;
    *indexes = (OtherIndexes){CreateExecutorState(), target,
                              MakeSingleTupleTableSlot(RelationGetDescr(table), &TTSOpsHeapTuple)};
    MemoryContextSwitchTo(caller);
    return indexes;
}

void other_indexes_insert(OtherIndexes *indexes, HeapTuple row)
{
    MemoryContext caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(indexes->state));
    Oid user;
    int security;

    /* As when the index is built: the writer may lack the right to run its expression. */
    GetUserIdAndSecContext(&user, &security);
    SetUserIdAndSecContext(indexes->target->ri_RelationDesc->rd_rel->relowner,
                           security | SECURITY_RESTRICTED_OPERATION);
    row->t_tableOid = RelationGetRelid(indexes->target->ri_RelationDesc);
    ExecStoreHeapTuple(row, indexes->slot, false);
    compat_insert_index_entries(indexes->target, indexes->slot, indexes->state,
                                HeapTupleIsHeapOnly(row));
    ExecClearTuple(indexes->slot);
    SetUserIdAndSecContext(user, security);
    MemoryContextSwitchTo(caller);
    ResetPerTupleExprContext(indexes->state);
}

void other_indexes_close(OtherIndexes *indexes)
{
    ExecDropSingleTupleTableSlot(indexes->slot);
    ExecCloseIndices(indexes->target);
    FreeExecutorState(indexes->state);
}
