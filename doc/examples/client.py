"""Ingests and queries through psycopg 3, with bound parameters. PGDATABASE names the database."""
from datetime import datetime, timezone

import psycopg
from psycopg.types.json import Jsonb
from psycopg.types.range import TimestamptzRange

with psycopg.connect() as connection:
    connection.execute("CREATE EXTENSION IF NOT EXISTS unirust")
    connection.execute("SELECT unirust_add_key(%s, %s)", ["email", ["email"]])

    since_2021 = TimestamptzRange(datetime(2021, 1, 1, tzinfo=timezone.utc), None)
    attributes = {"email": "ada@example.com", "name": "Ada O'Byrne"}
    connection.execute("SELECT unirust_ingest(%s, %s, %s, %s, %s)",
                       ["person", "crm", "17", Jsonb(attributes), since_2021])

    batch = [{"entity_type": "person", "perspective": "web", "uid": "u9",
              "attributes": {"email": "ADA@example.com", "city": "York"}},
             {"entity_type": "person", "perspective": "web", "attributes": {}}]
    for row in connection.execute("SELECT ordinal, status, error"
                                  " FROM unirust_ingest(%s, on_error => 'skip')", [Jsonb(batch)]):
        print(row)

    terms = {"email": "ada@example.com"}
    for entity_id, golden in connection.execute(
            "SELECT entity_id, golden FROM unirust_query(%s, %s)", [Jsonb(terms), since_2021]):
        print(entity_id, golden["name"], golden["city"])
