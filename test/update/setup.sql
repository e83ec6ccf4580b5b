-- What is done alike to a store of 0.1.0 and to the fresh install that it is compared with.
SELECT unirust_set_shards(3);
SELECT unirust_grant('reader', 'read');
SELECT unirust_grant('writer', 'write');
SELECT unirust_grant('admin', 'admin');
GRANT EXECUTE ON FUNCTION unirust_set_attribute TO by_hand WITH GRANT OPTION;
GRANT EXECUTE ON FUNCTION unirust_similarity TO PUBLIC;
