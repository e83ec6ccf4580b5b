# Racing writers at each isolation level. Each permutation ends with the grouping, and no problems.

setup
{
    SET client_min_messages = error;
    CREATE FUNCTION put(uid text, attributes jsonb) RETURNS void LANGUAGE plpgsql AS
        $$ BEGIN PERFORM unirust_ingest('person', 'crm', uid, attributes); END $$;
    DO $$ BEGIN
        PERFORM unirust_reset(true);
        PERFORM unirust_add_key('email', ARRAY['email']);
        PERFORM unirust_add_key('phone', ARRAY['phone']);
        PERFORM unirust_add_strong_identifier('ssn');
        PERFORM put('e', jsonb_build_object('email', 'e')), put('p', jsonb_build_object('phone', 'p'));
    END $$;
}

teardown { DROP FUNCTION put; }

session a
setup { SET unirust.auto_reconcile = off; }
step a_rc { BEGIN ISOLATION LEVEL READ COMMITTED; DO $$ BEGIN PERFORM 1; END $$; }
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM 1; END $$; }
step a_sr { BEGIN ISOLATION LEVEL SERIALIZABLE; DO $$ BEGIN PERFORM 1; END $$; }
step a_new_key { DO $$ BEGIN PERFORM put('a', jsonb_build_object('email', 'new')); END $$; }
step a_identity { DO $$ BEGIN PERFORM put('same', jsonb_build_object('email', 'e')); END $$; }
step a_bridge { DO $$ BEGIN PERFORM put('a', jsonb_build_object('email', 'e', 'phone', 'p')); END $$; }
step a_clash { DO $$ BEGIN PERFORM put('a', jsonb_build_object('email', 'e', 'ssn', '1')); END $$; }
step a_city { DO $$ BEGIN PERFORM put('a', jsonb_build_object('city', 'York')); END $$; }
step a_rename { DO $$ BEGIN PERFORM put('z', jsonb_build_object('zip', '1', 'name', 'new')); END $$; }
step a_reconcile { DO $$ BEGIN PERFORM unirust_reconcile(); END $$; }
step a_commit { COMMIT; }

session b
setup { SET unirust.auto_reconcile = off; }
step b_rc { BEGIN ISOLATION LEVEL READ COMMITTED; DO $$ BEGIN PERFORM 1; END $$; }
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM 1; END $$; }
step b_sr { BEGIN ISOLATION LEVEL SERIALIZABLE; DO $$ BEGIN PERFORM 1; END $$; }
step b_new_key { DO $$ BEGIN PERFORM put('b', jsonb_build_object('email', 'new')); END $$; }
step b_identity { DO $$ BEGIN PERFORM put('same', jsonb_build_object('phone', 'p')); END $$; }
step b_extend { DO $$ BEGIN PERFORM put('b', jsonb_build_object('phone', 'p')); END $$; }
step b_clash { DO $$ BEGIN PERFORM put('b', jsonb_build_object('email', 'e', 'ssn', '2')); END $$; }
step b_city { DO $$ BEGIN PERFORM put('b', jsonb_build_object('city', 'York')); END $$; }
step b_namesake { DO $$ BEGIN PERFORM put('b', jsonb_build_object('zip', '1', 'name', 'new')); END $$; }
step b_rule { DO $$ BEGIN PERFORM unirust_add_key('city', ARRAY['city']); END $$; }
step b_reconcile { DO $$ BEGIN PERFORM unirust_reconcile(); END $$; }
step b_commit { COMMIT; }

session c
step c_fuzzy
{
    DO $$ BEGIN
        PERFORM unirust_add_key('zip', ARRAY['zip'], min_conditions => 1);
        PERFORM unirust_add_condition('zip', 'name', 'exact');
        PERFORM put('z', jsonb_build_object('zip', '1', 'name', 'old'));
    END $$;
}
step c_reconcile { DO $$ BEGIN PERFORM unirust_reconcile(); END $$; }
step c_show { SELECT string_agg(uids, ' ' ORDER BY uids) AS entities, (SELECT count(*) FROM unirust_verify()) AS problems FROM (SELECT string_agg(uid, '+' ORDER BY uid) AS uids FROM unirust_records GROUP BY entity_id) AS e; }

# The same new key: neither waits, and they end as one entity.
permutation a_rc b_rc a_new_key b_new_key a_commit b_commit c_reconcile c_show
permutation a_rr b_rr a_new_key b_new_key a_commit b_commit c_reconcile c_show
permutation a_sr b_sr a_new_key b_new_key a_commit b_commit c_reconcile c_show

# The same identity: the second waits, and then updates or fails with 40001.
permutation a_rc b_rc a_identity b_identity a_commit b_commit c_reconcile c_show
permutation a_rr b_rr a_identity b_identity a_commit b_commit c_reconcile c_show
permutation a_sr b_sr a_identity b_identity a_commit b_commit c_reconcile c_show

# A bridge while one side is extended.
permutation a_rc b_rc b_extend a_bridge a_commit b_commit c_reconcile c_show
permutation a_rr b_rr b_extend a_bridge a_commit b_commit c_reconcile c_show
permutation a_sr b_sr b_extend a_bridge a_commit b_commit c_reconcile c_show

# Two clashing records race for one entity, which is left ambiguous.
permutation a_rc b_rc a_clash b_clash a_commit b_commit c_reconcile c_show
permutation a_rr b_rr a_clash b_clash a_commit b_commit c_reconcile c_show
permutation a_sr b_sr a_clash b_clash a_commit b_commit c_reconcile c_show

# A rule change waits for the writer, and then sees its record or fails with 40001.
permutation a_rc b_rc a_city b_city b_rule a_commit b_commit c_reconcile c_show
permutation a_rr b_rr a_city b_city b_rule a_commit b_commit c_reconcile c_show
permutation a_sr b_sr a_city b_city b_rule a_commit b_commit c_reconcile c_show

# Both reconcile before they commit.
permutation a_rc b_rc a_new_key b_new_key a_reconcile b_reconcile a_commit b_commit c_reconcile c_show
permutation a_rr b_rr a_new_key b_new_key a_reconcile b_reconcile a_commit b_commit c_reconcile c_show
permutation a_sr b_sr a_new_key b_new_key a_reconcile b_reconcile a_commit b_commit c_reconcile c_show

# An update that changes only what a condition reads, and a record that matches the new value.
permutation c_fuzzy a_rc b_rc a_rename b_namesake a_commit b_commit c_reconcile c_show
permutation c_fuzzy a_rc b_rc b_namesake a_rename a_commit b_commit c_reconcile c_show
permutation c_fuzzy a_rc b_rr a_rename a_commit b_namesake b_commit c_reconcile c_show
