# Readers and writers that arrive while a resharding or a reset waits queue behind it.

setup
{
    SET client_min_messages = error;
    DO $$ BEGIN
        PERFORM unirust_reset(true), unirust_set_shards(2), unirust_add_key('email', ARRAY['email']);
        PERFORM unirust_ingest('person', 'crm', '1', jsonb_build_object('email', 'a'));
    END $$;
}

session early
step early_read { BEGIN; SELECT count(*) FROM unirust_records; }
step early_write { DO $$ BEGIN PERFORM unirust_ingest('person', 'crm', '2', jsonb_build_object('email', 'b')); END $$; }
step early_load {
    DO $$ BEGIN
        PERFORM unirust_ingest('person', 'crm', n::text, jsonb_build_object('name', md5(n::text)))
        FROM generate_series(2, 300) AS n;
    END $$;
}
step early_commit { COMMIT; }

session admin
step reshard { DO $$ BEGIN PERFORM unirust_set_shards(3); END $$; }
step add_rule { BEGIN; DO $$ BEGIN PERFORM unirust_add_key('phone', ARRAY['phone']); END $$; }
step commit { COMMIT; }
step reset { DO $$ BEGIN PERFORM unirust_reset(); END $$; }

session late
step late_fix_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM 1; END $$; }
step late_golden { SELECT count(*) FROM unirust_golden_current; }
step late_stats { SELECT records FROM unirust_stats; }
# The reset lets readers by while it waits for a shard, so this may come before it or after.
step late_totals { SELECT records = (SELECT count(*) FROM unirust_records) AS agree FROM unirust_stats; }
step late_write { DO $$ BEGIN PERFORM unirust_ingest('person', 'crm', '3', jsonb_build_object('email', 'c')); END $$; }
step late_train { SELECT unirust_train('person', ARRAY['name']) -> 'entity_types' -> 'person' ? 'model' AS has_model; }
step late_end { ROLLBACK; }

permutation early_read reshard late_golden(reshard) early_write early_commit
permutation early_read reset late_totals(reset) early_commit
permutation early_read reshard late_write(reshard) early_commit late_stats
permutation add_rule late_write reshard commit late_stats

# Training has read the store by the time that it waits to apply its model.
permutation early_load add_rule late_train reshard commit

# To an older snapshot the tables would look empty.
permutation late_fix_snapshot reshard late_golden late_end
permutation late_fix_snapshot reset late_stats late_end
