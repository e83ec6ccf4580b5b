-- Two invented people, as three systems know them. Several pages of the manual start from here.
SET timezone = 'UTC';
DO $$
BEGIN
    PERFORM unirust_add_key('email', '{email}');
    PERFORM unirust_add_key('phone', '{phone}');
    PERFORM unirust_add_strong_identifier('tax_id');

    -- Ada, who moved from York to Leeds.
    PERFORM unirust_ingest('{"entity_type": "person", "perspective": "crm", "uid": "17",
        "valid_from": "2019-01-01", "attributes": {"name": "Ada Byrne", "email": "ada@example.com"},
        "descriptors": [{"attr": "city", "value": "York", "valid_to": "2022-07-01"},
                        {"attr": "city", "value": "Leeds", "valid_from": "2022-07-01"}]}');
    PERFORM unirust_ingest('person', 'billing', 'B-4',
        '{"name": "A. Byrne", "email": "ADA@example.com", "phone": "555-0101", "tax_id": "T-1"}',
        '[2020-03-01,)');
    PERFORM unirust_ingest('person', 'web', 'u9',
        '{"email": "ada@example.com", "born": "03/04/1980"}', '[2021-01-01,)');

    -- Colm, who shares her phone.
    PERFORM unirust_ingest('person', 'billing', 'B-9',
        '{"name": "Colm Byrne", "city": "Leeds", "phone": "555-0101", "tax_id": "T-2"}',
        '[2023-01-01,)');
END $$;
