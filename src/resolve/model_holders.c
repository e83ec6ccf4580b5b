#include "compat.h"

#include "utils/memutils.h"

#include "core/limits.h"
#include "core/temp_file.h"
#include "resolve/holder_bins.h"
#include "resolve/model_blocks.h"
#include "resolve/model_holders.h"
#include "resolve/packed_holder.h"
#include "resolve/tiers.h"
#include "rules/model_key_batch.h"
#include "rules/model_values.h"

#define LARGEST_BLOCK_BYTES (1024 * 1024)
#define PREFETCH_DISTANCE 32
#define WRITE_BYTES (256 * 1024)
#define KEPT_SCRATCH_BYTES (256 * 1024)

StaticAssertDecl(MODEL_MAX_ATTRIBUTES *MODEL_ATTRIBUTE_BYTES + 3 * MODEL_MAX_VALUES <=
                     PG_UINT16_MAX,
                 "a holder must be able to give the length of any values");

static Period all_time = {DT_NOBEGIN, DT_NOEND};

struct ModelHolders {
    const Ontology *ontology;
    uint64 *type_hashes; /* for each of its types */
    KeyBatch *keys;
    HolderBins *bins;
    /* Where each record's values are kept, with what is about the record after them. */
    MemoryContext memory;
    int64 room;           /* for more blocks of that memory, in bytes */
    StringInfoData block; /* where the next go */
    TempFile file;
    StringInfoData unwritten; /* the end of the file */
    BinnedHolders unread;     /* of the bin that is being read */
    bool is_at_end;
};

typedef struct BlockReader {
    ModelHolders *holders;
    Progress *progress;
    void (*visit)(KeyBlock *, void *);
    void *state;
    MemoryContext scratch;
} BlockReader;

static inline const TypeSettings *settings_of(const ModelHolders *holders,
                                              const BinnedHolder *holder)
{
    return &holders->ontology->types.items[holder->type];
}

static inline Hash128 signature_of(const ModelHolders *holders, const BinnedHolder *holder)
{
    return model_signature_of_low_half(holders->type_hashes[holder->type], holder->low_half);
}

static inline bool hold_one_value(const BinnedHolder *a, const BinnedHolder *b)
{
    return (a->low_half == b->low_half) & (a->type == b->type);
}

static void list_keys(const Model *model, const Tokens *tokens, Ids *keys, void *state)
{
    model_list_keys(model, tokens, keys);
}

static void put_keys(const void *holder, Text values, const Ids *keys, void *state)
{
    ModelHolders *holders = state;

    holder_bins_put(holders->bins, holder, keys,
                    holders->type_hashes[((const BinnedHolder *)holder)->type]);
}

ModelHolders *model_holders_create(const Ontology *ontology, int64 room)
{
    ModelHolders *holders = palloc(sizeof(ModelHolders));

    limit_check(ontology->types.count, 1 << BINNED_TYPE_BITS, "entity types with settings", "");
    *holders = (ModelHolders){
        ontology,
        palloc(ontology->types.count * sizeof(uint64)),
        key_batch_create(list_keys, sizeof(BinnedHolder), put_keys, holders),
        holder_bins_create(),
        AllocSetContextCreate(CurrentMemoryContext, "unirust model values", ALLOCSET_DEFAULT_SIZES),
        room,
        .file = temp_file_begin(),
        .unwritten = pack_begin(1023)};
    for (int i = 0; i < ontology->types.count; i++)
        holders->type_hashes[i] = model_type_hash(ontology->types.items[i].entity_type);
    return holders;
}

/* Whether so many bytes can stay in memory. They go into large blocks, which waste little. */
static bool make_room(ModelHolders *holders, int bytes)
{
    StringInfo block = &holders->block;

    if (block->len + bytes < block->maxlen)
        return true;

    int size =
        (int)Min(Max(2 * block->maxlen, 16 * bytes), Min(LARGEST_BLOCK_BYTES, holders->room));

    if (size <= bytes)
        return false;
    holders->room -= size;
    *block = (StringInfoData){MemoryContextAlloc(holders->memory, size), .maxlen = size};
    return true;
}

static void write_out(ModelHolders *holders)
{
    temp_file_append(&holders->file, pack_end(&holders->unwritten));
    holders->unwritten.len = 0;
}

void model_holders_add(ModelHolders *holders, const RecordNode *node)
{
    const TypeSettings *settings = node->facts.settings;
    Text values = node->facts.model_values;
    bool is_in_file = !make_room(holders, values.length + MOST_ABOUT_BYTES);
    StringInfo out = is_in_file ? &holders->unwritten : &holders->block;
    BinnedHolder holder = {.rank = node->rank,
                           .is_in_file = is_in_file,
                           .type = settings - holders->ontology->types.items,
                           .value_bytes = values.length};

    Assert(settings != &holders->ontology->every_type && holder.rank == node->rank);
    if (is_in_file)
        holder.offset = holders->file.size + out->len;
    else
        holder.address = out->data + out->len;
    pack_bytes(out, values);
    holder_pack_about(out, node);
    if (holders->unwritten.len >= WRITE_BYTES)
        write_out(holders);
    key_batch_add(holders->keys, settings->model, values, &holder);
}

/* The values are followed by what is about the record. If they are in the file, this is a copy. */
static Text values_of(const ModelHolders *holders, const BinnedHolder *holder)
{
    if (!holder->is_in_file)
        return (Text){holder->address, holder->value_bytes};

    int bytes =
        (int)Min(holder->value_bytes + MOST_ABOUT_BYTES, holders->file.size - holder->offset);
    char *copy = palloc(bytes);

    temp_file_read(&holders->file, holder->offset, copy, bytes);
    return (Text){copy, holder->value_bytes};
}

static inline bool has_unread(ModelHolders *holders)
{
    if (holders->unread.count == 0 && !holders->is_at_end) {
        holders->unread = holder_bins_next(holders->bins);
        holders->is_at_end = holders->unread.count == 0;
    }
    return !holders->is_at_end;
}

/* The holders of the next key value, or none at the end. They last until the next call. */
static inline BinnedHolders take_value(ModelHolders *holders)
{
    BinnedHolders *unread = &holders->unread;

    if (!has_unread(holders))
        return (BinnedHolders){0};

    BinnedHolders taken = {unread->items};

    while (taken.count < unread->count && hold_one_value(&taken.items[taken.count], taken.items))
        taken.count++;
    unread->items += taken.count;
    unread->count -= taken.count;
    return taken;
}

static Holder unpack(const ModelHolders *holders, const BinnedHolder *binned)
{
    const TypeSettings *settings = settings_of(holders, binned);
    Text values = values_of(holders, binned);

    return holder_create((KeyValue){signature_of(holders, binned),
                                    {&all_time, 1, 0},
                                    .key = &settings->model_key,
                                    .parts = values},
                         (int)binned->rank, settings->entity_type, values,
                         (Text){values.data + values.length, MOST_ABOUT_BYTES});
}

static void visit_block(const BlockReader *reader, const BinnedHolders *binned)
{
    Holder first = unpack(reader->holders, binned->items);
    KeyBlock block = {first.value, first.node->record.identity.entity_type};

    vector_push(block.holders, first);
    block_set_tier_by_count(&block, reader->holders->ontology->profile, binned->count);
    for (int i = 1; block.tier != TIER_HOT && i < binned->count; i++)
        vector_push(block.holders, unpack(reader->holders, &binned->items[i]));
    reader->visit(&block, reader->state);
}

static bool leave_to_threads(const ModelHolders *holders, ModelBlocks *blocks,
                             const BinnedHolders *binned)
{
    const Key *key = &settings_of(holders, binned->items)->model_key;

    if (tier_of_count(holders->ontology->profile, key, binned->count) != TIER_PLAIN)
        return false;

    ModelHolder *members = palloc(binned->count * sizeof(ModelHolder));

    for (int i = 0; i < binned->count; i++) {
        const BinnedHolder *holder = &binned->items[i];

        members[i] =
            (ModelHolder){(int)holder->rank, !holder->is_in_file, values_of(holders, holder)};
    }
    return model_blocks_add(blocks, key->model, members, binned->count);
}

/* Reads the next value that has several holders. False if there is none. `blocks` may be NULL. */
static bool read_block(ModelBlocks *blocks, void *state)
{
    const BlockReader *reader = state;
    BinnedHolders binned;

    do
        binned = take_value(reader->holders);
    while (binned.count == 1);
    if (binned.count == 0)
        return false;

    MemoryContext caller = MemoryContextSwitchTo(reader->scratch);

    if (blocks == NULL || !leave_to_threads(reader->holders, blocks, &binned))
        visit_block(reader, &binned);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(reader->scratch);
    progress_advance(reader->progress, 1);
    return true;
}

void model_holders_visit_blocks(ModelHolders *holders, Dsu *components, Progress *progress,
                                void (*visit)(KeyBlock *, void *), void *state)
{
    BlockReader reader = {holders, progress, visit, state,
                          AllocSetContextCreate(CurrentMemoryContext, "unirust block",
                                                ALLOCSET_KEEPING(KEPT_SCRATCH_BYTES))};

    key_batch_end(holders->keys);
    write_out(holders);
    holder_bins_rewind(holders->bins, NULL);
    if (components != NULL)
        model_blocks_compare(components, read_block, &reader);
    else
        while (read_block(NULL, &reader))
            CHECK_FOR_INTERRUPTS();
    MemoryContextDelete(reader.scratch);
    MemoryContextDelete(holders->memory);
    temp_file_end(&holders->file);
}

void model_holders_begin_rows(ModelHolders *holders, const int64 *entity_ids)
{
    holder_bins_rewind(holders->bins, entity_ids);
    holders->is_at_end = false;
}

void model_holders_add_rows(ModelHolders *holders, int64 low_half, KeyRows *rows)
{
    while (rows->count < rows->capacity && has_unread(holders) &&
           holders->unread.items->low_half <= low_half) {
        BinnedHolders *unread = &holders->unread;
        const BinnedHolder *first = unread->items;
        int count = 1;

        /* Another core has sorted them. */
        __builtin_prefetch(first + PREFETCH_DISTANCE);
        while (count < unread->count && ((first[count].entity_id == first->entity_id) &
                                         hold_one_value(&first[count], first)))
            count++;
        rows->items[rows->count++] =
            (KeyRow){signature_of(holders, first), first->entity_id, count, {&all_time, 1, 0}};
        unread->items += count;
        unread->count -= count;
    }
}

void model_holders_end(ModelHolders *holders)
{
    holder_bins_end(holders->bins);
}
