"""`serve`, `watch`, `replay` and `record`, and where their settings come from."""

import gzip
import json
import socket
import subprocess

import pytest

from rebatch.cli import main
from rebatch.cli.commands import serve as serve_command
from rebatch.daemon.settings import Settings
from tests.daemon.faults import refuse_to_listen
from tests.daemon.foreign import producer
from tests.daemon.traffic import definition, event, id_of, order
from tests.processes import REBATCH, clean_environment, wait_until


def at(minutes):
    return f"2027-01-04T08:{minutes:02}:00Z"


DAY = [
    definition("shop", event_id="e1", time=at(0)),
    order("shop", "a", event_id="e2", time=at(0), due=at(30)),
    order("shop", "b", event_id="e3", time=at(1), family="hinge"),
    event("shop", "operation.started", event_id="e4", time=at(10), order="a", machine="press"),
    event("shop", "operation.finished", event_id="e5", time=at(20), order="a"),
]


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        found = main(list(map(str, arguments)))
        output = capsys.readouterr()
        assert found == status, output.err
        return output

    return run


@pytest.fixture
def kafka(connection):
    return "--kafka", connection.kafka, "--prefix", connection.prefix


def saved(folder, lines):
    (path := folder / "events.jsonl").write_bytes(b"\n".join(lines) + b"\n")
    return path


def plans(output):
    schedules = map(json.loads, output.out.splitlines())
    return [(one["revision"], one["time"], one["caused_by"], one["operations"]) for one in schedules]


def test_a_replay_makes_one_revision_for_each_instant_on_the_events_clock(run, tmp_path):
    found = plans(run("replay", saved(tmp_path, DAY), "--json", "--iterations", 20))
    causes = ["e1", "e2"], ["e3"], ["e4"], ["e5"]
    assert [row[:3] for row in found] == list(zip((1, 2, 3, 4), map(at, (0, 1, 10, 20)), causes, strict=True))
    assert [op["order"] for op in found[-1][3]] == ["b"]


def test_a_replay_names_the_lines_that_it_could_not_use(run, tmp_path):
    stray = event("shop", "order.cancelled", time=at(21), id="nobody")
    output = run("replay", saved(tmp_path, [*DAY[:2], b'{"id": "cut', *DAY[2:], stray]), status=1)
    assert "line 3: rejected an event: its JSON is cut off" in output.err
    assert "1 event still waiting" in output.err and "shop revision 4: 1 order, 0 late" in output.out
    assert "never came" in run("replay", saved(tmp_path, DAY[1:]), status=2).err


def test_a_replay_never_takes_its_broker_from_the_environment(run, tmp_path, monkeypatch):
    monkeypatch.setenv("REBATCH_KAFKA", "not an address")
    assert len(plans(run("replay", saved(tmp_path, DAY), "--json"))) == 4


def test_what_is_replayed_on_kafka_can_be_watched_recorded_and_replayed_again(run, serve, kafka, tmp_path):
    serve("--iterations", 0)
    lines = [*DAY[1:3], b"\xff not an event", *DAY[3:]]
    run("replay", saved(tmp_path, DAY[:1]), *kafka)
    live = plans(run("replay", saved(tmp_path, lines), "--json", *kafka, status=1))
    assert [row[0] for row in live] == [2, 3, 4, 5]

    assert plans(run("watch", "shop", "--once", "--json", *kafka)) == live[-1:]
    assert plans(run("watch", "--from-start", "--count", 3, "--json", *kafka))[1:] == live[:2]
    assert "no schedule for shop 'other'" in run("watch", "other", "--once", *kafka).err
    assert "not UTF-8" in run("watch", "--rejected", "--once", *kafka).out

    recording = tmp_path / "day.jsonl.gz"
    assert "recorded 6 events" in run("record", recording, *kafka).err
    assert "--force" in run("record", recording, *kafka, status=2).err
    assert b"sync.requested" not in gzip.decompress(recording.read_bytes())
    again = run("replay", recording, "--json", "--iterations", 0, status=1)
    assert [row[1:] for row in plans(again)[1:]] == [row[1:] for row in live[1:]] and "not UTF-8" in again.err


def test_a_recording_gives_binary_and_timeless_events_the_time_of_their_sending(run, serve, kafka, connection):
    serve()
    sender, topics, placed = producer(connection.kafka), connection.topics, order("shop", "a")
    binary = {"ce_id": "down", "ce_type": "machine.down", "ce_subject": "shop"}
    sender.produce(topics.machines, b'{"machine": "press"}', headers=binary, timestamp=2000)
    for value, moment in ((placed, 1000), (order("other", "a"), 3000), (placed, 4000)):
        sender.produce(topics.orders, value, "shop", timestamp=moment)
    assert not sender.flush(120)
    output = run("record", "--shop", "shop", *kafka)
    recorded = [(line["id"], line["time"][17:19]) for line in map(json.loads, output.out.splitlines())]
    assert recorded == [(id_of(placed), "01"), ("down", "02"), (id_of(placed), "01")]
    assert "shop 'shop' is not defined in the recording" in output.err


def test_a_replay_follows_arrivals_whatever_dates_the_events_bear(run, serve, kafka, connection, tmp_path):
    serve().stop()
    load = [definition("shop"), *(order("shop", number) for number in range(41))]
    misdated = event("shop", "machine.up", machine="press", time="2020-01-03T00:00:00Z")
    broken = event("shop", "machine.down", machine="press", time="2020-01-01T00:00:30Z")
    arrivals = [*enumerate(load), (40_000, broken), (60_000, misdated), (120_000, order("shop", "later"))]
    sender = producer(connection.kafka)
    for milliseconds, value in arrivals:
        sender.produce(connection.topics.orders, value, "shop", timestamp=1_577_836_800_000 + milliseconds)
    assert not sender.flush(120)
    recording = tmp_path / "day.jsonl"
    run("record", recording, *kafka)
    found = plans(run("replay", recording, "--json", "--iterations", 0))
    assert [row[1] for row in found] == [f"2020-01-01T00:{moment}Z" for moment in ("00:00", "00:40", "01:00", "02:00")]
    assert found[0][2] == list(map(id_of, load))


def test_arrivals_do_not_move_a_shop_that_is_on_the_event_clock(run, tmp_path):
    noted = [json.dumps(json.loads(line) | {"arrived": "2027-06-01T00:00:00Z"}).encode() for line in DAY[1:]]
    found = plans(run("replay", saved(tmp_path, [definition("shop", time=at(0), clock="event"), *noted]), "--json"))
    assert [row[1] for row in found] == list(map(at, (0, 1, 10, 20)))


def test_watch_follows_revisions_as_they_come(serve, plant, kafka, tmp_path):
    serve()
    plant.open()
    with (shown := tmp_path / "shown").open("w") as file:
        watch = subprocess.Popen([REBATCH, "watch", "north", *kafka], stdout=file, env=clean_environment())
    try:
        wait_until(shown.read_text, "the present schedule")
        plant.send([plant.traffic.place("north", "\x1b[31mred")])
        wait_until(lambda: "order.placed \\x1b[31mred" in shown.read_text(), shown.read_text)
    finally:
        watch.kill()
        watch.wait()
    assert "south" not in shown.read_text()


def test_metrics_and_logs_tell_what_was_done(serve, plant):
    replica = serve()
    traffic = plant.open().work(60).settle().traffic
    revisions = sum(map(len, traffic.revisions.values()))
    wait_until(lambda: len(replica.entries("schedule revised")) == revisions, "the last commit to be reported")
    assert replica.metric("rebatch_revisions_total") == replica.metric("rebatch_latency_seconds_count") == revisions
    assert replica.metric("rebatch_solve_seconds_count") == revisions
    assert replica.metric("rebatch_rejections_total") == len(replica.entries("event rejected")) > 0
    late = sum(row["late_seconds"] > 0 for schedule in traffic.schedules.values() for row in schedule["orders"])
    assert replica.metric("rebatch_late_orders") == late > 0
    assert replica.metric("rebatch_moves_total") == sum(row["moved"] for row in replica.entries("schedule revised"))
    wait_until(lambda: replica.metric("rebatch_shops{") == 4 and not replica.metric("rebatch_lag_records"), "gauges")
    assert replica.get("/healthz") == (200, "ok\n")

    last = [entry for entry in replica.entries("schedule revised") if entry["shop"] == "north"][-1]
    schedule = traffic.schedules["north"]
    assert (last["revision"], last["event_id"]) == (schedule["revision"], schedule["caused_by"][-1])
    assert replica.stop() == 0
    assert all(json.loads(line)["level"] for line in replica.log.splitlines())


def test_pairs_come_from_a_flag_or_a_table():
    pairs = {"retention.ms": "5", "state:cleanup.policy": "compact,delete", "segment.ms": ""}
    assert (
        Settings(topic_config="retention.ms=5, state:cleanup.policy=compact,delete,segment.ms=").topic_config == pairs
    )
    table = {"retention": {"ms": 5}, "state:cleanup.policy": "compact,delete", "segment.ms": None}
    assert Settings(topic_config=table).topic_config == pairs


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"topic_config": "retention.ms"}, "KEY=VALUE"),
        ({"topic_config": "stat:segment.ms=1"}, "no topic's role"),
        ({"sasl_mechanism": "oauthbearer"}, "either oauth_token_url or oauth_provider"),
        ({"oauth_scope": "kafka"}, "needs sasl_mechanism OAUTHBEARER"),
        ({"sasl_mechanism": "OAUTHBEARER", "oauth_token_url": "https://localhost/"}, "also needs sasl_username"),
        ({"oauth_token_url": "http://login.example/token"}, "https://"),
        ({"token": "same", "write_token": "same"}, "give it another"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        Settings(**settings)


def test_a_port_that_is_taken_is_named(serve):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        replica = serve("--http", taken.getsockname()[1], wait=False)
        assert replica.process.wait(120) == 2
    assert "give --http another" in replica.log


def test_nothing_listens_without_http(serve):
    replica = serve(fault=refuse_to_listen, wait=False)
    assert replica.process.wait(120) != 0 and "listening is refused" in replica.log
    del replica.command[2:4]
    replica.start(wait=False)
    wait_until(lambda: replica.entries("ready"), lambda: replica.log)


@pytest.fixture
def settings_of(run, monkeypatch):
    """What `serve` would run with."""

    def settings_of(*flags):
        given = []

        async def note(settings):
            given.append(settings)

        monkeypatch.setattr(serve_command, "_serve", note)
        monkeypatch.setattr("rebatch.daemon.telemetry.logs.log_to_stderr", lambda _: None)
        monkeypatch.setattr("sys.setswitchinterval", lambda _: None)
        run("serve", *flags)
        return given[0]

    return settings_of


def test_a_flag_wins_over_the_environment_and_that_over_the_file(settings_of, tmp_path, monkeypatch):
    (tmp_path / "token").write_text("from a file\n")
    lines = [
        'kafka = ["127.0.0.1:1", "127.0.0.1:2"]',
        "wait = 1",
        "seed = 1",
        "max-shops = 1",
        'token_file = "token"',
        "tls = true",
    ]
    (file := tmp_path / "rebatch.toml").write_text("\n".join(lines))
    for name in ("WAIT", "SEED"):
        monkeypatch.setenv(f"REBATCH_{name}", "2")
    settings = settings_of("--config", file, "--wait", 3, "--no-tls")
    assert (settings.kafka, settings.wait, settings.seed, settings.max_shops) == ("127.0.0.1:1,127.0.0.1:2", 3, 2, 1)
    assert (settings.tls, settings.token.get_secret_value()) == (False, "from a file")
    monkeypatch.setenv("REBATCH_TOKEN", "from the environment")
    settings = settings_of("--config", file)
    assert settings.token.get_secret_value() == "from the environment" and "from the" not in repr(settings)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "say where Kafka is"),
        ('kafak = "127.0.0.1:1"', "did you mean 'kafka'"),
        ('kafka = "kafka://user:s3cret@127.0.0.1:1"', "HOST:PORT"),
        ('kafka = "127.0.0.1:1"\nwait = -1', "wait"),
        ('kafka = "127.0.0.1:1"\nprefix = "two words"', "will not do for Kafka"),
        ('kafka = "127.0.0.1:1"\nsasl_password = "s3cret"', "sasl_mechanism and sasl_username"),
        ('kafka = "127.0.0.1:1"\nstate_topic = "rebatch.orders"', "two jobs"),
        ('kafka = "127.0.0.1:1"\nhttp = "everywhere"', "not an address"),
        ("sasl_password = s3cret", "not valid TOML at line 2"),
        ('sasl_password = "s3creté"', "save it as UTF-8"),
        ('kafka = "127.0.0.1:1"\nsasl_password_file = "latin.txt"', "latin.txt: this is not UTF-8"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_shown(run, tmp_path, content, complaint):
    (file := tmp_path / "rebatch.toml").write_text(f"seed = 1\n{content}", encoding="cp1252")
    (tmp_path / "latin.txt").write_text("s3creté", encoding="cp1252")
    output = run("serve", "--config", file, status=2)
    assert complaint in output.err and "s3cret" not in output.err
