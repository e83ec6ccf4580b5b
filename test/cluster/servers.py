"""The servers that test/with-server has started, and a cluster of fresh databases on them."""

import os
import subprocess
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import psycopg

NAMES = ("north", "south", "west")
PATIENCE_SECONDS = int(os.environ.get("PG_TEST_TIMEOUT_DEFAULT", 180))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


@cache
def template(host, extension):
    model = Database(host, f"with_{extension}").create()
    with model.connect() as session:
        session.execute(f"CREATE EXTENSION {extension} CASCADE")
    return model.name


@cache
def joined_template():
    """Copying a cluster is several times as fast as adding its nodes."""
    cluster = Cluster(joined=False)
    for name in NAMES:
        cluster.add(name)
    cluster.close()
    for database in (cluster.router, *cluster.nodes.values()):
        with psycopg.connect(host=database.host, autocommit=True) as admin:
            admin.execute(f"ALTER DATABASE {database.name} ALLOW_CONNECTIONS false")
            admin.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                          " WHERE datname = %s", [database.name])
            admin.execute(f"ALTER DATABASE {database.name} RENAME TO joined")
    return "joined"


class Database:
    """One database on one server, with a session that is opened again after a crash."""

    def __init__(self, host, name, user="postgres"):
        self.host, self.name, self.user = host, name, user
        self.conninfo = f"host={host} dbname={name}"
        self.session = None

    def connect(self, autocommit=True):
        return psycopg.connect(self.conninfo, user=self.user, autocommit=autocommit,
                               options=f"-c statement_timeout={PATIENCE_SECONDS}s")

    def another(self, user=None):
        return Database(self.host, self.name, user or self.user)

    def close(self):
        if self.session:
            self.session.close()
        self.session = None

    def rows(self, sql, *arguments):
        self.session = self.session or self.connect()
        cursor = self.session.execute(sql, arguments or None)
        return cursor.fetchall() if cursor.description else []

    def value(self, sql, *arguments):
        return self.rows(sql, *arguments)[0][0]

    def column(self, sql, *arguments):
        return [row[0] for row in self.rows(sql, *arguments)]

    def create(self, extension=None, model=None):
        model = model or (template(self.host, extension) if extension else "template0")
        with psycopg.connect(host=self.host, autocommit=True) as admin:
            admin.execute(f"DROP DATABASE IF EXISTS {self.name} (FORCE)")
            admin.execute(f"CREATE DATABASE {self.name} TEMPLATE {model} STRATEGY file_copy")
        return self

    def has_waiter(self, event):
        return self.value("SELECT EXISTS (SELECT FROM pg_stat_activity"
                          " WHERE datname = current_database() AND wait_event = %s)", event)

    def run_as_server(self, *command):
        data = Path(self.host, "data").stat()
        subprocess.run(command, check=True, cwd=self.host, user=data.st_uid, group=data.st_gid)

    def control(self, *arguments):
        self.run_as_server("pg_ctl", "-s", "-D", "data", "-l", "server.log", *arguments)

    @contextmanager
    def standby(self):
        copy = Database(f"{self.host}/standby", self.name)
        self.run_as_server("pg_basebackup", "-h", self.host, "-D", "standby/data", "-RN", "-cfast")
        copy.control("start", "-o", f"-k {copy.host}")
        try:
            yield copy
        finally:
            copy.control("stop", "-m", "immediate")

    @contextmanager
    def killed(self):
        """The whole server stops without a checkpoint, and recovers afterwards."""
        self.control("stop", "-m", "immediate")
        self.close()
        try:
            yield
        finally:
            self.control("start")


class Cluster:
    """A router, its nodes, and a single store to compare them with."""

    def __init__(self, joined):
        model = joined_template() if joined else None
        self.router = Database(os.environ["PGHOST"], "router").create("unirust_router", model)
        self.single = Database(os.environ["PGHOST"], "single").create("unirust")
        self.nodes = {
            name: Database(os.environ[f"UNIRUST_NODE_{number}"], "node").create("unirust", model)
            for number, name in enumerate(NAMES, 1)}

    def add(self, name):
        self.router.rows("SELECT unirust_add_node(%s, %s)", name, self.nodes[name].conninfo)

    def move(self, entity_type, node):
        self.router.rows("SELECT unirust_move(%s, %s)", entity_type, node)

    def placements(self):
        return dict(self.router.rows("SELECT entity_type, node FROM unirust_placements"))

    def on_both(self, sql, *arguments):
        return [side.rows(sql, *arguments) for side in (self.router, self.single)]

    def create_roles(self, *roles):
        for database in (self.router, *self.nodes.values()):
            for role in roles:
                if not database.rows("SELECT 1 FROM pg_roles WHERE rolname = %s", role):
                    database.rows(f"CREATE ROLE {role} LOGIN")

    def close(self):
        for database in (self.router, self.single, *self.nodes.values()):
            database.close()
