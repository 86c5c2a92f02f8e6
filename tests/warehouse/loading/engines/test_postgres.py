"""Loading from a real PostgreSQL server, which the tests start on loopback."""

import contextlib
import logging
import os
import re
import selectors
import socket
import threading
import traceback

import ibis
import pytest
import records
from postgres_server import PASSWORD, USER
from records import CENSUS, assert_same, loaded
from typer.testing import CliRunner

from brasshouse.app.cli import commands
from brasshouse.warehouse import BrasshouseError

pytestmark = pytest.mark.slow

CENSUS_COLUMNS = """full_name varchar(40), household bigint, area text, cluster integer,
    residence char(8), sex smallint, age numeric(3), education text, religion text, weight numeric,
    asset_car integer, asset_fridge integer, asset_radio integer, ceb integer, cd integer"""
DEATHS_COLUMNS = "full_name text, area text, sex {}, date_of_death timestamp, date_of_birth date"


@pytest.fixture(scope="module")
def schema(postgres, files):
    """A schema of this worker's own, with the census and the deaths."""
    name = f"worker_{os.getpid()}"
    with postgres.connect() as con:
        con.execute(f"DROP SCHEMA IF EXISTS {name} CASCADE; CREATE SCHEMA {name}")
        con.execute(f"CREATE TYPE {name}.sexes AS ENUM ('M', 'F')")
    postgres.copy(f"{name}.census", CENSUS_COLUMNS, files["census"][0])
    postgres.copy(f"{name}.deaths", DEATHS_COLUMNS.format(f"{name}.sexes"), files["deaths"][0])
    return name


@contextlib.contextmanager
def relay(server, cut_after=None):
    """A port that leads to the server, and all that the server sends through it."""
    sent = bytearray()

    def carry(listener):
        client = listener.accept()[0]
        upstream = socket.create_connection(("127.0.0.1", server.port))
        with client, upstream, selectors.DefaultSelector() as waiting:
            waiting.register(client, selectors.EVENT_READ, upstream)
            waiting.register(upstream, selectors.EVENT_READ, client)
            while True:
                for ready, _ in waiting.select():
                    block = ready.fileobj.recv(2**14)
                    if ready.fileobj is upstream:
                        sent.extend(block)
                    if not block or (cut_after and len(sent) > cut_after):
                        return
                    ready.data.sendall(block)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=carry, args=[listener], daemon=True).start()
        yield listener.getsockname()[1], sent


def test_a_census_gives_the_counts_of_its_file_and_no_name_or_household_leaves(
    postgres, schema, files
):
    with relay(postgres) as (port, sent):
        counted = loaded(postgres.url(port), table=f"{schema}.census", **CENSUS)
    assert_same(counted, files["census"][1])
    dimensions = set(counted.tables["women_counts"].dimension)
    assert {"household_education", "wealth", "religion"} < dimensions
    assert b"secondary" in sent
    assert b"Respondent" not in sent
    numbers = set(map(int, re.findall(rb"(?<![\d.])\d+", sent)))
    assert numbers.isdisjoint(records.census().household)


def test_deaths_give_the_counts_of_their_file_and_no_date_leaves_with_another_fact(
    postgres, schema, files
):
    with relay(postgres) as (port, sent):
        counted = loaded(postgres.url(port), table=f"{schema}.deaths", kind="deaths")
    assert_same(counted, files["deaths"][1])
    assert counted.tables["events"].neonatal.any()
    lines = bytes(sent).split(b"\n")
    dates = [line.count(b"2019-") for line in lines if b"North" in line]
    assert dates and not any(dates)
    assert len(dates) < 0.25 * counted.report.rows_read


def test_an_ibis_expression_is_counted_and_its_connection_left_as_it_was(
    postgres, schema, tmp_path
):
    people = records.plain_census()
    people[people.religion == "a"].to_csv(path := tmp_path / "part.csv", index=False)
    with postgres.connect() as con:
        table = ibis.postgres.from_connection(con).table("census", database=schema)
        part = table.filter(table.religion == "a").select(*people.columns)
        assert_same(loaded(part, **CENSUS), loaded(path, **CENSUS))
        assert con.execute("SHOW transaction_read_only").fetchone() == ("off",)


UNREAD = [
    "12::money", "98765432109876543210::numeric(20)", "1e400::numeric", "1e-400::numeric",
    "'NaN'::numeric(5)", "'NaN'::numeric(5, 1)", "'-Infinity'::float8", "-1e-320::float8",
    "'-9223372036854775808'::bigint", "'infinity'::timestamp", "'0500-01-01 BC'::date",
    "'{}'::json", "'\\xff00'::bytea", "'1 day'::interval", "point(1, 2)", "'127.0.0.1'::inet",
    "gen_random_uuid()", "ARRAY[1, 2]", "ARRAY['a']", "ARRAY[['a'], ['b']]", "B'101'",
    "int4range(1, 5)", "'a b'::tsvector", "'12:00+01'::timetz", "1::oid",
]  # fmt: skip


def test_a_column_that_is_not_read_cannot_stop_a_load(postgres, schema, files):
    unread = ", ".join(f"{sql} AS x{position}" for position, sql in enumerate(UNREAD))
    with postgres.connect() as con:
        con.execute(f"""
            CREATE TABLE {schema}.wide AS SELECT *, {unread},
                (random() * 1e6)::integer::money AS y1, row_number() OVER () * -1e-320::float8 y5,
                (1e19 + random() * 1e19)::numeric(20) AS y2, 1e400 * row_number() OVER () AS y3,
                '0.' || repeat('0', 400) || row_number() OVER () AS y4
            FROM {schema}.deaths""")
    url = f"{postgres.url().removesuffix('postgres')}?dbname=postgres"
    assert_same(loaded(url, table=f"{schema}.wide", kind="deaths"), files["deaths"][1])


def test_the_connection_only_reads(postgres, schema):
    with postgres.connect() as con:
        con.execute(f"""
            CREATE TABLE {schema}.visits (n integer);
            CREATE FUNCTION {schema}.visit() RETURNS integer
                AS 'INSERT INTO {schema}.visits VALUES (1) RETURNING n' LANGUAGE sql;
            CREATE VIEW {schema}.writing AS
                SELECT age, {schema}.visit() AS sex FROM {schema}.census""")
        table = ibis.postgres.from_connection(con).table("writing", database=schema)
        for given, name in ((postgres.url(), f"{schema}.writing"), (table, None)):
            with pytest.raises(BrasshouseError, match="read-only transaction"):
                loaded(given, table=name, kind="population", date="2016-09-24")
        assert con.execute(f"SELECT count(*) FROM {schema}.visits").fetchone() == (0,)


def test_a_lost_connection_leaves_the_warehouse_as_it_was(postgres, schema, warehouse):
    arguments = {"table": f"{schema}.deaths", "kind": "deaths", "replace": True}
    with relay(postgres) as (port, sent):
        warehouse.load(postgres.url(port), **arguments)
    query = "SELECT loaded_at, (SELECT sum(count) FROM bh_data.events) FROM sources"
    before = warehouse.sql(query)
    with (
        relay(postgres, cut_after=len(sent) - 5000) as (port, _),
        pytest.raises(BrasshouseError, match="failed, and the warehouse is as it was"),
    ):
        warehouse.load(postgres.url(port), **arguments)
    assert len(before) == 1
    assert warehouse.sql(query).equals(before)


def test_the_password_is_not_stored_logged_or_shown(postgres, schema, warehouse, caplog):
    caplog.set_level(logging.DEBUG)
    unescaped = f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{postgres.port}/postgres"
    arguments = ["load", str(warehouse.path), unescaped, "--table", f"{schema}.deaths"]
    done = CliRunner().invoke(commands, [*arguments, "--kind", "deaths"])
    assert done.exit_code == 0, done.output
    sources = warehouse.sql("FROM sources")
    assert list(sources.file_name) == ["deaths in PostgreSQL"]
    shown = [done.output, sources.to_csv(), warehouse.path.read_bytes().decode("latin-1")]

    for url, table, cause in (
        (postgres.url(password=PASSWORD + "!"), "deaths", "password authentication failed"),
        (postgres.url(), f"{schema}.death", "no table .* Did you mean 'deaths'"),
        (postgres.url(), None, "Name the table"),
        (f"{postgres.url()}?sslmode={postgres.url().split(':')[2].split('@')[0]}", "x", "sslmode"),
    ):
        with pytest.raises(BrasshouseError, match=cause) as caught:
            warehouse.load(url, table=table, kind="deaths")
        assert caught.value.__context__ is None
        shown += traceback.format_exception(caught.value)
    assert not [text for text in (*shown, caplog.text) if "kite" in text]
