-- The functions and views of unirust. `make reference` writes this file from its catalog.
SELECT unirust_routing.define_function('unirust_add_condition',
    'key text, attribute text, comparator text, threshold double precision DEFAULT 1',
    'void', 'VOLATILE',
    'Adds a similarity test that records brought together by a key must pass.');
SELECT unirust_routing.define_function('unirust_add_constraint',
    'name text, attribute text, within_perspective boolean DEFAULT false, entity_type text DEFAULT NULL::text',
    'void', 'VOLATILE',
    'Declares that an entity has one value at a time, and a value one entity.');
SELECT unirust_routing.define_function('unirust_add_key',
    'name text, attributes text[], entity_type text DEFAULT NULL::text, max_gap interval DEFAULT NULL::interval, timeless boolean DEFAULT false, max_records integer DEFAULT NULL::integer, normalizers text[] DEFAULT NULL::text[], min_conditions integer DEFAULT NULL::integer',
    'void', 'VOLATILE',
    'Adds an identity key: records that share its values match.');
SELECT unirust_routing.define_function('unirust_add_strong_identifier',
    'attribute text, entity_type text DEFAULT NULL::text, permanent boolean DEFAULT false, name text DEFAULT NULL::text',
    'void', 'VOLATILE',
    'Keeps records apart that hold different values of the attribute at once.');
SELECT unirust_routing.define_function('unirust_attach_table',
    'source regclass, entity_type text, uid_column text DEFAULT NULL::text, perspective text DEFAULT NULL::text, valid_from_column text DEFAULT NULL::text, valid_to_column text DEFAULT NULL::text, valid_column text DEFAULT NULL::text, columns jsonb DEFAULT NULL::jsonb, keep_history boolean DEFAULT false, on_error text DEFAULT ''stop''::text, uid_columns text[] DEFAULT NULL::text[], expand_json boolean DEFAULT false',
    'void', 'VOLATILE',
    'Loads a table''s rows as records, and follows every later statement that writes it.');
SELECT unirust_routing.define_function('unirust_cannot_link',
    'entity_type text, perspective_a text, uid_a anyelement, perspective_b text, uid_b anycompatible, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_cannot_link',
    'entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b anyelement, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_cannot_link',
    'entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b text, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    'Keeps two records in different entities.');
SELECT unirust_routing.define_function('unirust_create_golden_table',
    'table_name text, entity_type text, attributes text[] DEFAULT NULL::text[]',
    'void', 'VOLATILE',
    'Creates a table of one type''s golden records, which the worker keeps current.');
SELECT unirust_routing.define_function('unirust_create_golden_view',
    'view_name text, entity_type text, attributes text[] DEFAULT NULL::text[], history boolean DEFAULT false',
    'void', 'VOLATILE',
    'Creates a view of one type''s golden records, with a column per attribute.');
SELECT unirust_routing.define_function('unirust_current_id',
    'entity_id bigint',
    'bigint', 'STABLE STRICT',
    'The entity that an id leads to now, or NULL once it is retired.');
SELECT unirust_routing.define_function('unirust_delete',
    'entity_type text, perspective text, uid anyelement',
    'boolean', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_delete',
    'entity_type text, perspective text, uid text',
    'boolean', 'VOLATILE',
    'Deletes a record and takes back the merges that depended on it. False if there was none.');
SELECT unirust_routing.define_function('unirust_delete_perspective',
    'perspective text, entity_type text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    'Deletes the records of a perspective, and returns how many.');
SELECT unirust_routing.define_function('unirust_detach_table',
    'source regclass, delete_records boolean DEFAULT false',
    'void', 'VOLATILE',
    'Stops following a table, and deletes its records if asked.');
SELECT unirust_routing.define_function('unirust_diagnose',
    'entity_type text DEFAULT NULL::text',
    'TABLE(severity text, problem text, subject text, detail text, hint text)', 'STABLE',
    'What looks wrong in the rules and the records, and which statement mends it.');
SELECT unirust_routing.define_function('unirust_drop_model',
    'entity_type text',
    'void', 'VOLATILE',
    'Drops a type''s model, and takes back the merges that it made.');
SELECT unirust_routing.define_function('unirust_drop_override',
    'override_id bigint',
    'void', 'VOLATILE',
    'Drops an override, and resolves its records again.');
SELECT unirust_routing.define_function('unirust_drop_rule',
    'name text, kind text DEFAULT NULL::text',
    'void', 'VOLATILE',
    'Drops a key with its conditions, a strong identifier or a constraint.');
SELECT unirust_routing.define_function('unirust_entity_id',
    'entity_type text, perspective text, uid anyelement',
    'bigint', 'STABLE STRICT',
    NULL);
SELECT unirust_routing.define_function('unirust_entity_id',
    'entity_type text, perspective text, uid text',
    'bigint', 'STABLE STRICT',
    'The entity of a record, or NULL.');
SELECT unirust_routing.define_function('unirust_erase',
    'entity_id bigint',
    'bigint', 'VOLATILE',
    'Deletes an entity''s records and every trace of them, and returns how many there were.');
SELECT unirust_routing.define_function('unirust_evaluate',
    'truth_query text',
    'TABLE(pair_precision double precision, pair_recall double precision, f1 double precision, false_pairs bigint, missed_pairs bigint)', 'STABLE STRICT',
    'Scores the entities against a query of entity_type, perspective, uid and truth.');
SELECT unirust_routing.define_function('unirust_explain',
    'entity_type text, perspective_a text, uid_a anyelement, perspective_b text, uid_b anycompatible',
    'TABLE(step integer, verdict text, from_record text, to_record text, rule text, valid tstzrange, detail text)', 'STABLE',
    NULL);
SELECT unirust_routing.define_function('unirust_explain',
    'entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b anyelement',
    'TABLE(step integer, verdict text, from_record text, to_record text, rule text, valid tstzrange, detail text)', 'STABLE',
    NULL);
SELECT unirust_routing.define_function('unirust_explain',
    'entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b text',
    'TABLE(step integer, verdict text, from_record text, to_record text, rule text, valid tstzrange, detail text)', 'STABLE',
    'Why two records are together, or apart.');
SELECT unirust_routing.define_function('unirust_golden',
    'entity_id bigint, at timestamp with time zone DEFAULT now()',
    'jsonb', 'STABLE STRICT',
    'An entity''s golden record at an instant, following redirects; NULL if no value holds then.');
SELECT unirust_routing.define_function('unirust_golden_as_known',
    'entity_id bigint, known_at timestamp with time zone, at timestamp with time zone DEFAULT NULL::timestamp with time zone',
    'jsonb', 'STABLE',
    'An entity''s golden record at an instant, from the records and grouping of an earlier time.');
SELECT unirust_routing.define_function('unirust_grant',
    'role text, level text, entity_type text DEFAULT NULL::text',
    'void', 'VOLATILE',
    'Sets the level of a role, for one entity type or all: read, write or admin. Each includes those before it.');
SELECT unirust_routing.define_function('unirust_graph',
    'entity_id bigint, format text DEFAULT ''dot''::text',
    'text', 'STABLE STRICT',
    'An entity''s records, matches and conflicts, as dot, mermaid or json.');
SELECT unirust_routing.define_function('unirust_ignore_key_value',
    'key text, parts text[], ignored boolean DEFAULT true',
    'void', 'VOLATILE',
    'Makes one value of a key link nothing, or link again.');
SELECT unirust_routing.define_function('unirust_ingest',
    'entity_type text, perspective text, uid anyelement, attributes jsonb, valid tstzrange DEFAULT ''(,)''::tstzrange, mode text DEFAULT ''replace''::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_ingest',
    'entity_type text, perspective text, uid text, attributes jsonb, valid tstzrange DEFAULT ''(,)''::tstzrange, mode text DEFAULT ''replace''::text',
    'bigint', 'VOLATILE',
    'Stores and resolves one record, and returns its entity id.');
SELECT unirust_routing.define_function('unirust_ingest',
    'entity_type text, perspective unirust_internal.any_text, uid anyelement, attributes jsonb, valid daterange, mode text DEFAULT ''replace''::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_ingest',
    'entity_type text, perspective unirust_internal.any_text, uid text, attributes jsonb, valid daterange, mode text DEFAULT ''replace''::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_ingest',
    'entity_type unirust_internal.any_text, perspective text, uid anyelement, attributes json, valid tstzrange DEFAULT ''(,)''::tstzrange, mode text DEFAULT ''replace''::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_ingest',
    'entity_type unirust_internal.any_text, perspective text, uid text, attributes json, valid tstzrange DEFAULT ''(,)''::tstzrange, mode text DEFAULT ''replace''::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_ingest',
    'entity_type unirust_internal.any_text, perspective unirust_internal.any_text, uid anyelement, attributes json, valid daterange, mode text DEFAULT ''replace''::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_ingest',
    'entity_type unirust_internal.any_text, perspective unirust_internal.any_text, uid text, attributes json, valid daterange, mode text DEFAULT ''replace''::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_ingest',
    'records jsonb, mode text DEFAULT ''replace''::text, on_error text DEFAULT ''stop''::text',
    'TABLE(ordinal integer, entity_type text, perspective text, uid text, entity_id bigint, status text, pending boolean, error text)', 'VOLATILE',
    'Stores and resolves a JSON record or an array of them, with a row for each.');
SELECT unirust_routing.define_function('unirust_ingest_query',
    'query text, entity_type text DEFAULT NULL::text, perspective text DEFAULT NULL::text, mode text DEFAULT ''replace''::text, on_error text DEFAULT ''stop''::text, expand_json boolean DEFAULT false',
    'TABLE(inserted bigint, updated bigint, unchanged bigint, rejected bigint)', 'VOLATILE',
    'Stores and resolves the rows of a query. Rows that share an identity form one record.');
SELECT unirust_routing.define_function('unirust_ingest_snapshot',
    'query text, entity_type text, perspective text, as_of timestamp with time zone DEFAULT NULL::timestamp with time zone, on_error text DEFAULT ''stop''::text, max_ended double precision DEFAULT 0.5',
    'TABLE(inserted bigint, updated bigint, unchanged bigint, ended bigint, rejected bigint)', 'VOLATILE',
    'Stores the full extract of a source, and ends or deletes the records that it lacks.');
SELECT unirust_routing.define_function('unirust_isolate',
    'entity_type text, perspective text, uid anyelement, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_isolate',
    'entity_type text, perspective text, uid text, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    'Makes a record match nothing.');
SELECT unirust_routing.define_function('unirust_key_report',
    '',
    'TABLE(key text, records bigint, coverage double precision, distinct_values bigint, commonest_values jsonb, matches bigint, blocks bigint)', 'STABLE',
    'For each key: how many records it covers, its values, and how often they link or fail to.');
SELECT unirust_routing.define_function('unirust_must_link',
    'entity_type text, perspective_a text, uid_a anyelement, perspective_b text, uid_b anycompatible, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_must_link',
    'entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b anyelement, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_must_link',
    'entity_type text, perspective_a text, uid_a text, perspective_b text, uid_b text, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    'Puts two records in one entity, whatever the rules say.');
SELECT unirust_routing.define_function('unirust_normalize',
    'value text, normalizer text DEFAULT ''text''::text',
    'text', 'STABLE STRICT',
    'The form in which a normalizer has a value compared.');
SELECT unirust_routing.define_function('unirust_ontology',
    '',
    'jsonb', 'STABLE',
    'All rules, as one document.');
SELECT unirust_routing.define_function('unirust_pin',
    'entity_type text, perspective text, uid anyelement, attribute text, value text, valid tstzrange DEFAULT ''(,)''::tstzrange, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_pin',
    'entity_type text, perspective text, uid text, attribute text, value text, valid tstzrange DEFAULT ''(,)''::tstzrange, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    'Sets a golden value of whichever entity holds the record. NULL blanks it.');
SELECT unirust_routing.define_function('unirust_poll',
    'consumer text, max_rows integer DEFAULT 10000',
    'TABLE(kind text, entity_id bigint, other_entity_id bigint)', 'VOLATILE',
    'The consumer''s oldest changes. They are consumed if the transaction commits.');
SELECT unirust_routing.define_function('unirust_preview',
    'ontology jsonb',
    'TABLE(kind text, entity_type text, entity_ids bigint[], records jsonb)', 'STABLE',
    'The merges and splits that setting those rules would make. It writes nothing.');
SELECT unirust_routing.define_function('unirust_query',
    'terms jsonb, during tstzrange DEFAULT ''(,)''::tstzrange, entity_type text DEFAULT NULL::text',
    'TABLE(entity_id bigint, entity_type text, valid tstzrange, outcome text, golden jsonb)', 'STABLE',
    'The entities whose records hold all the terms at one time, a row per maximal period.');
SELECT unirust_routing.define_function('unirust_rebuild',
    '',
    'void', 'VOLATILE',
    'Recomputes all derived state from the records.');
SELECT unirust_routing.define_function('unirust_reconcile',
    '',
    'TABLE(keys bigint, merges bigint, splits bigint, blocked bigint)', 'VOLATILE',
    'Does the background worker''s job now.');
SELECT unirust_routing.define_function('unirust_reject',
    'entity_type text, perspective text, uid anyelement, attribute text, value text, valid tstzrange DEFAULT ''(,)''::tstzrange, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    NULL);
SELECT unirust_routing.define_function('unirust_reject',
    'entity_type text, perspective text, uid text, attribute text, value text, valid tstzrange DEFAULT ''(,)''::tstzrange, note text DEFAULT NULL::text',
    'bigint', 'VOLATILE',
    'Strikes out a value of a record, so that it no longer matches, clashes or survives.');
SELECT unirust_routing.define_function('unirust_reset',
    'rules boolean DEFAULT false',
    'void', 'VOLATILE',
    'Erases the records and their overrides, and the rules if asked.');
SELECT unirust_routing.define_function('unirust_review',
    'entity_type text, max_rows integer DEFAULT 100',
    'TABLE(kind text, probability double precision, entity_a bigint, perspective_a text, uid_a text, entity_b bigint, perspective_b text, uid_b text, evidence jsonb)', 'STABLE',
    'The pairs that the rules are least sure of, the most doubtful first.');
SELECT unirust_routing.define_function('unirust_revoke',
    'role text, entity_type text DEFAULT NULL::text',
    'void', 'VOLATILE',
    'Takes back what unirust_grant() gave a role for one entity type, or else all of it.');
SELECT unirust_routing.define_function('unirust_score',
    'entity_type text, a jsonb, b jsonb',
    'TABLE(score integer, probability double precision, shares_key boolean, matches boolean, evidence jsonb)', 'STABLE',
    'What a type''s model makes of two records, each given as an object of attributes.');
SELECT unirust_routing.define_function('unirust_score_pairs',
    'entities bigint[], truths text[]',
    'TABLE(pair_precision double precision, pair_recall double precision, f1 double precision, false_pairs bigint, missed_pairs bigint)', 'STABLE',
    'Pairwise scores of one labelling against another, record by record.');
SELECT unirust_routing.define_function('unirust_search',
    'entity_type text, attributes jsonb, valid tstzrange DEFAULT ''(,)''::tstzrange, max_results integer DEFAULT 10',
    'TABLE(entity_id bigint, verdict text, probability double precision, perspective text, uid text, rule text, evidence jsonb)', 'STABLE',
    'The entities that a record with these values would match, or nearly match. Stores nothing.');
SELECT unirust_routing.define_function('unirust_set_attribute',
    'attribute text, normalizer text DEFAULT NULL::text, multivalued boolean DEFAULT NULL::boolean, indexed boolean DEFAULT NULL::boolean, survivorship text DEFAULT NULL::text, placeholders text[] DEFAULT NULL::text[], entity_type text DEFAULT NULL::text, extra_placeholders text[] DEFAULT NULL::text[], type regtype DEFAULT NULL::regtype, priorities text[] DEFAULT NULL::text[], together text DEFAULT NULL::text',
    'void', 'VOLATILE',
    'Changes the settings of an attribute, for one entity type or all; NULL leaves one as it is.');
SELECT unirust_routing.define_function('unirust_set_audit',
    'keep interval',
    'void', 'VOLATILE',
    'Keeps the history of the entities and their records for so long. NULL keeps nothing.');
SELECT unirust_routing.define_function('unirust_set_node',
    'n integer',
    'void', 'VOLATILE',
    'Sets the number of this node, which becomes the top 16 bits of the ids that it makes.');
SELECT unirust_routing.define_function('unirust_set_ontology',
    'ontology jsonb',
    'void', 'VOLATILE',
    'Replaces all rules with those of a document from unirust_ontology().');
SELECT unirust_routing.define_function('unirust_set_perspective',
    'perspective text, priority integer DEFAULT NULL::integer, duplicate_free boolean DEFAULT NULL::boolean, date_order text DEFAULT NULL::text, inclusive_end boolean DEFAULT NULL::boolean',
    'void', 'VOLATILE',
    'Sets a source''s priority in golden values, whether it has duplicates, and how it writes dates.');
SELECT unirust_routing.define_function('unirust_set_profile',
    'profile text',
    'void', 'VOLATILE',
    'Chooses the tuning profile.');
SELECT unirust_routing.define_function('unirust_set_shards',
    'n integer',
    'void', 'VOLATILE',
    'Redistributes everything over n shards, and keeps every id.');
SELECT unirust_routing.define_function('unirust_set_threshold',
    'entity_type text, match double precision DEFAULT NULL::double precision, review double precision DEFAULT NULL::double precision',
    'void', 'VOLATILE',
    'Sets the least probability of a match, and of a near miss, in a type''s model.');
SELECT unirust_routing.define_function('unirust_similarity',
    'a text, b text, comparator text',
    'double precision', 'STABLE STRICT',
    'The score, from 0 to 1, of two values as they are given.');
SELECT unirust_routing.define_function('unirust_subscribe',
    'consumer text',
    'void', 'VOLATILE',
    'Starts keeping changes for a consumer, once open writers have ended.');
SELECT unirust_routing.define_function('unirust_sync_table',
    'source regclass',
    'void', 'VOLATILE',
    'Makes an attached table''s records agree with its rows, after writes that fired no triggers.');
SELECT unirust_routing.define_function('unirust_timeline',
    'entity_id bigint',
    'text', 'STABLE STRICT',
    'A picture of an entity''s records, golden values and conflicts over time.');
SELECT unirust_routing.define_function('unirust_train',
    'entity_type text, attributes text[] DEFAULT NULL::text[], own text[] DEFAULT NULL::text[], labels_query text DEFAULT NULL::text, apply boolean DEFAULT true',
    'jsonb', 'VOLATILE',
    'Learns a model of which records of a type match, and returns the rules with it.');
SELECT unirust_routing.define_function('unirust_unsubscribe',
    'consumer text',
    'void', 'VOLATILE',
    'Drops a consumer and its unread changes.');
SELECT unirust_routing.define_function('unirust_verify',
    '',
    'TABLE(problem text, detail text)', 'STABLE',
    'Compares all derived state with what the records and rules give. No rows means sound.');
SELECT unirust_routing.define_view('unirust_attachments',
    'source regclass, entity_type text COLLATE "C", perspective text COLLATE "C", uid_column text, valid_from_column text, valid_to_column text, valid_column text, columns jsonb, keep_history boolean, on_error text, time_zone text, uid_columns text[], expand_json boolean',
    'The tables that are being followed.');
SELECT unirust_routing.define_view('unirust_conflicts',
    'kind text, entity_type text COLLATE "C", entity_id bigint, other_entity_id bigint, attribute text, valid tstzrange, rule text, claims jsonb',
    'Disagreements within entities, and what keeps matching entities apart.');
SELECT unirust_routing.define_view('unirust_descriptors',
    'entity_type text COLLATE "C", perspective text COLLATE "C", uid text COLLATE "C", entity_id bigint, attribute text, value text, valid tstzrange',
    'Each value of each record, with its period.');
SELECT unirust_routing.define_view('unirust_entities',
    'entity_id bigint, entity_type text COLLATE "C", record_count integer, shard integer, version integer',
    'Each entity, its size and its version.');
SELECT unirust_routing.define_view('unirust_golden_current',
    'entity_id bigint, entity_type text COLLATE "C", attributes jsonb',
    'The golden record of each entity that has a value now.');
SELECT unirust_routing.define_view('unirust_golden_records',
    'entity_id bigint, entity_type text COLLATE "C", valid tstzrange, attributes jsonb',
    'Each entity''s golden record, a row per period in which nothing changes.');
SELECT unirust_routing.define_view('unirust_golden_tables',
    'golden_table regclass, entity_type text COLLATE "C", columns jsonb, queued bigint, failures integer, retry_at timestamp with time zone, last_error text',
    'The golden tables, how many changes each has yet to take in, and its failures.');
SELECT unirust_routing.define_view('unirust_golden_values',
    'entity_id bigint, entity_type text COLLATE "C", attribute text, value text, valid tstzrange, perspectives text[], disputed boolean',
    'Each entity''s surviving values over time, with who holds them and whether others disagree.');
SELECT unirust_routing.define_view('unirust_history',
    'at timestamp with time zone, role text, kind text, entity_id bigint, other_entity_id bigint, cause text, entity_type text COLLATE "C", perspective text COLLATE "C", uid text COLLATE "C", rule text, "position" bigint',
    'With audit on: when and why entities were made, changed, merged, split and retired.');
SELECT unirust_routing.define_view('unirust_hot_keys',
    'key text, entity_type text COLLATE "C", value text, record_count bigint, action text',
    'Key values that so many records hold that they are ignored, or only a sample is compared.');
SELECT unirust_routing.define_view('unirust_model',
    'entity_type text, kind text, name text, level text, score integer, probability double precision',
    'Each model''s thresholds, prior and keys, and the weight of each level of each attribute.');
SELECT unirust_routing.define_view('unirust_overrides',
    'override_id bigint, kind text, entity_type text COLLATE "C", perspective_a text COLLATE "C", uid_a text COLLATE "C", perspective_b text COLLATE "C", uid_b text COLLATE "C", note text, created_by text, created_at timestamp with time zone, attribute text, value text, valid tstzrange',
    'The overrides, and who made them, when and why.');
SELECT unirust_routing.define_view('unirust_records',
    'entity_type text COLLATE "C", perspective text COLLATE "C", uid text COLLATE "C", entity_id bigint, valid tstzrange, shard integer, fingerprint uuid',
    'Each stored record and the entity that it is in.');
SELECT unirust_routing.define_view('unirust_rules',
    'kind text, name text, ordinal integer, entity_type text, attributes text[], settings jsonb',
    'The keys, guards, models, and settings of attributes and perspectives in force.');
SELECT unirust_routing.define_view('unirust_shards',
    'shard integer, records bigint, keys bigint, pending_keys bigint, bytes bigint',
    'What each shard holds.');
SELECT unirust_routing.define_view('unirust_stats',
    'records bigint, entities bigint, pending_keys bigint, merges bigint, splits bigint, reconciliations bigint',
    'Totals for the entity types that the reader may see.');
SELECT unirust_routing.define_view('unirust_workers',
    'pid integer, state text, started_at timestamp with time zone, queued_keys bigint, failures integer, retry_at timestamp with time zone, last_error text',
    'The reconciler of this database, its queue and its failures. Empty when there is no work.');
