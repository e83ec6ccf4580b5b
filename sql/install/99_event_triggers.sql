-- These come last, so that the script fires none of them.
CREATE EVENT TRIGGER unirust_follow_ddl ON ddl_command_end
    EXECUTE FUNCTION unirust_internal.follow_ddl();
CREATE EVENT TRIGGER unirust_follow_rewrite ON table_rewrite
    EXECUTE FUNCTION unirust_internal.follow_rewrite();
CREATE EVENT TRIGGER unirust_follow_drop ON sql_drop
    EXECUTE FUNCTION unirust_internal.follow_drop();
CREATE EVENT TRIGGER unirust_follow_golden_ddl ON ddl_command_end WHEN TAG IN ('ALTER TABLE')
    EXECUTE FUNCTION unirust_internal.follow_golden_tables();
CREATE EVENT TRIGGER unirust_follow_golden_rewrite ON table_rewrite
    EXECUTE FUNCTION unirust_internal.follow_golden_tables();
CREATE EVENT TRIGGER unirust_follow_golden_drop ON sql_drop
    EXECUTE FUNCTION unirust_internal.follow_golden_tables();

-- Under session_replication_role = replica too.
ALTER EVENT TRIGGER unirust_follow_ddl ENABLE ALWAYS;
ALTER EVENT TRIGGER unirust_follow_rewrite ENABLE ALWAYS;
ALTER EVENT TRIGGER unirust_follow_drop ENABLE ALWAYS;
ALTER EVENT TRIGGER unirust_follow_golden_ddl ENABLE ALWAYS;
ALTER EVENT TRIGGER unirust_follow_golden_rewrite ENABLE ALWAYS;
ALTER EVENT TRIGGER unirust_follow_golden_drop ENABLE ALWAYS;

CREATE EVENT TRIGGER unirust_guard_tables ON ddl_command_start
    WHEN TAG IN ('ALTER EXTENSION', 'ALTER TABLE', 'ALTER INDEX', 'ALTER SEQUENCE', 'ALTER VIEW',
                 'CREATE INDEX', 'CREATE TRIGGER')
    EXECUTE FUNCTION unirust_internal.guard_tables();
ALTER EVENT TRIGGER unirust_guard_tables ENABLE ALWAYS;
