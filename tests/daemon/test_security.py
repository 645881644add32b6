"""TLS, SASL, access rights and limits on topics, on a broker that demands them as a managed one does."""

import base64
import json
import os
import shutil
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from confluent_kafka.admin import AclBinding, AclOperation, AclPermissionType, ResourcePatternType, ResourceType

from rebatch.cli import main
from tests.daemon.foreign import Plant, done
from tests.processes import ROOT, Broker

PASSWORD, KEY_PASSWORD = "scram-s3cret", "key-s3cret"
# As docs/operations.md lists them. Describe comes with read or write.
RIGHTS = {
    ResourceType.TOPIC: ("READ", "WRITE", "CREATE", "DESCRIBE_CONFIGS"),
    ResourceType.GROUP: ("READ",),
    ResourceType.TRANSACTIONAL_ID: ("WRITE",),
}


def make_certificates(folder):
    def issue(name, *options):
        files = ["-keyout", f"{name}.key", "-out", f"{name}.pem", "-subj", f"/CN={name}", "-days", "2"]
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
        subprocess.run(["openssl", "req", "-x509", *key, *files, *options], cwd=folder, check=True, capture_output=True)

    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    issue("ca", "-nodes", "-addext", "keyUsage=keyCertSign")
    issue("broker", "-nodes", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    issue("client", "-passout", f"pass:{KEY_PASSWORD}", *signed)
    issue("plain-ca", "-nodes")
    issue(
        "plain",
        "-nodes",
        *(word.replace("ca.", "plain-ca.") for word in signed),
        "-addext",
        "subjectAltName=IP:127.0.0.1",
    )
    for name in ("broker", "plain"):
        (folder / f"{name}.store").write_text("".join((folder / f"{name}.{end}").read_text() for end in ("key", "pem")))


def compile_policy(folder):
    subprocess.run([ROOT / "deploy/kafka/run", "--fetch"], check=True)
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    jar = max(cache.glob("rebatch/kafka-*/libs/kafka-clients-*.jar"))
    subprocess.run(["javac", "-cp", jar, "-d", folder, Path(__file__).with_name("ManagedPolicy.java")], check=True)


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    make_certificates(folder := tmp_path_factory.mktemp("secure"))
    broker, modules = Broker(folder), "org.apache.kafka.common.security"
    broker.sasl = f"127.0.0.1:{broker.listen('SIGNED', 'SASL_SSL')}"
    broker.mutual = f"127.0.0.1:{broker.listen('MUTUAL', 'SSL')}"
    broker.plain_ca = f"127.0.0.1:{broker.listen('PLAINCA', 'SSL')}"
    if shutil.which("javac"):
        compile_policy(folder)
        broker.settings.append("create.topic.policy.class.name=ManagedPolicy")
    broker.settings += [
        *(
            "listener.name.plainca.ssl.keystore.type=PEM",
            f"listener.name.plainca.ssl.keystore.location={folder}/plain.store",
        ),
        f"listener.name.signed.oauthbearer.sasl.jaas.config={modules}.oauthbearer.OAuthBearerLoginModule required "
        'unsecuredLoginStringClaim_sub="broker";',
        "listener.name.signed.oauthbearer.connections.max.reauth.ms=3600000",
        *("ssl.keystore.type=PEM", f"ssl.keystore.location={folder}/broker.store"),
        *("ssl.truststore.type=PEM", f"ssl.truststore.location={folder}/ca.pem"),
        "listener.name.mutual.ssl.client.auth=required",
        "sasl.enabled.mechanisms=SCRAM-SHA-512,PLAIN,OAUTHBEARER",
        f"listener.name.signed.scram-sha-512.sasl.jaas.config={modules}.scram.ScramLoginModule required;",
        f'listener.name.signed.plain.sasl.jaas.config={modules}.plain.PlainLoginModule required user_ops="{PASSWORD}";',
        "authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users=User:ANONYMOUS;User:ops;User:CN=client",
    ]
    broker.options += ["--add-scram", f"SCRAM-SHA-512=[name=plant,password={PASSWORD}]"]
    try:
        yield broker.start()
    finally:
        broker.kill()


def signed_in(broker, mechanism="SCRAM-SHA-512", user="plant"):
    sasl = ["--sasl-mechanism", mechanism, "--sasl-username", user]
    return ["--kafka", broker.sasl, "--tls-ca", str(broker.folder / "ca.pem"), *sasl]


def grant(admin, prefix, kind):
    where = kind, prefix, ResourcePatternType.PREFIXED, "User:plant", "*"
    done(admin.client.create_acls([AclBinding(*where, AclOperation[r], AclPermissionType.ALLOW) for r in RIGHTS[kind]]))


def test_tls_and_scram_with_the_documented_rights_and_no_secret_in_the_log(serve, plant, broker, admin, connection):
    def start():
        options = {"environment": {"REBATCH_SASL_PASSWORD": PASSWORD}, "wait": False}
        return serve(*signed_in(broker), "--log-level", "debug", **options)

    for kind in RIGHTS:
        replica = start()
        assert replica.process.wait(120) == 2
        assert "denied access" in replica.entries("cannot go on")[0]["reason"]
        grant(admin, connection.prefix, kind)
    replica = start().ready()
    plant.open().work().settle()
    assert replica.stop() == 0
    assert replica.entries("schedule revised") and PASSWORD not in replica.log


def test_a_client_certificate_and_plain_sign_in(serve, plant, broker, connection, tmp_path, capsys):
    (secret := tmp_path / "secret").write_text(f"{KEY_PASSWORD}\n")
    files = {"ca": "ca.pem", "cert": "client.pem", "key": "client.key"}
    flags = [word for flag, name in files.items() for word in (f"--tls-{flag}", broker.folder / name)]
    serve("--kafka", broker.mutual, *flags, "--tls-key-password-file", secret)
    plant.open()
    secret.write_text(PASSWORD)
    flags = [*signed_in(broker, "plain", "ops"), "--sasl-password-file", str(secret), "--prefix", connection.prefix]
    assert main(["watch", "north", "--once", *flags]) == 0
    assert "north revision" in capsys.readouterr().out


def test_a_wrong_password_says_so(serve, broker):
    for mechanism, user in (("SCRAM-SHA-512", "plant"), ("PLAIN", "ops")):
        wrong = {"REBATCH_SASL_PASSWORD": "not-the-s3cret"}
        replica = serve(*signed_in(broker, mechanism, user), "--log-level", "debug", environment=wrong, wait=False)
        assert replica.process.wait(120) == 2
        assert "password is wrong" in replica.entries("cannot go on")[0]["reason"] and "s3cret" not in replica.log


def test_each_mistake_in_connecting_is_named(broker, capsys, monkeypatch):
    def complaint(*flags):
        assert main(["watch", "--once", "--timeout", "30", *map(str, flags)]) == 2
        return capsys.readouterr().err

    trusting = "--tls-ca", broker.folder / "ca.pem"
    assert "not trusted" in complaint("--kafka", broker.sasl, "--tls")
    assert "TLS (--tls)" in complaint("--kafka", broker.sasl)
    assert "client certificate" in complaint("--kafka", broker.mutual, *trusting)
    assert "SASL" in complaint("--kafka", broker.sasl, *trusting)
    locked = "--tls-cert", broker.folder / "client.pem", "--tls-key", broker.folder / "client.key"
    assert "tls_key_password" in complaint("--kafka", broker.mutual, *trusting, *locked)
    monkeypatch.setenv("REBATCH_SASL_PASSWORD", PASSWORD)
    assert "does not offer SCRAM-SHA-256" in complaint(*signed_in(broker, "SCRAM-SHA-256"))


def test_an_authority_from_a_plain_openssl_req_needs_only_the_strict_check_off(serve, broker, connection, capsys):
    def complaint(kafka, authority, strictness):
        flags = "--kafka", kafka, "--tls-ca", str(broker.folder / authority), strictness
        assert main(["watch", "--once", *flags]) == 2
        return capsys.readouterr().err

    strict = complaint(broker.plain_ca, "plain-ca.pem", "--tls-strict")
    assert "--no-tls-strict" in strict and "--tls-ca" not in strict
    assert "ca.pem must hold the authority" in complaint(broker.plain_ca, "ca.pem", "--no-tls-strict")
    by_name = broker.plain_ca.replace("127.0.0.1", "localhost")
    assert "a name that is in the certificate" in complaint(by_name, "plain-ca.pem", "--no-tls-strict")
    serve("--kafka", broker.plain_ca, "--tls-ca", broker.folder / "plain-ca.pem", "--no-tls-strict")


def token(life=3600):
    """Unsigned, as Kafka's built-in validator wants it."""
    parts = {"alg": "none"}, {"sub": "ops", "iat": time.time() - 100, "exp": time.time() + life}
    return "".join(base64.urlsafe_b64encode(json.dumps(part).encode()).decode().rstrip("=") + "." for part in parts)


def as_the_aws_signer():
    return token(), (time.time() + 3600) * 1000


def expired():
    return token(life=-50)


@pytest.fixture
def issuer():
    """A token endpoint whose tokens last three seconds."""
    forms = []

    class Endpoint(BaseHTTPRequestHandler):
        def do_POST(self):
            forms.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
            is_known = self.headers["Authorization"] == f"Basic {base64.b64encode(f'ops:{PASSWORD}'.encode()).decode()}"
            self.send_response(200 if is_known else 401)
            self.end_headers()
            self.wfile.write(json.dumps({"access_token": token(3), "expires_in": 2} if is_known else {}).encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Endpoint) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/token", forms
        server.shutdown()


def test_client_credentials_outlast_their_tokens(serve, plant, broker, issuer):
    url, forms = issuer
    flags = *signed_in(broker, "oauthbearer", "ops"), "--oauth-token-url", url, "--oauth-scope", "kafka"
    refused = serve(*flags, environment={"REBATCH_SASL_PASSWORD": "not-the-s3cret"}, wait=False)
    assert refused.process.wait(120) == 2 and "refused the client" in refused.log
    replica = serve(*flags, "--log-level", "debug", environment={"REBATCH_SASL_PASSWORD": PASSWORD})
    plant.open()
    while len(forms) < 4:
        plant.work(5).settle()
    plant.work().settle()
    assert set(forms) == {"grant_type=client_credentials&scope=kafka"}
    assert "s3cret" not in replica.log + refused.log and "Bearer" not in replica.log and "Traceback" not in replica.log


def test_a_function_may_give_the_token(serve, broker, connection, capsys):
    def watch(function):
        flags = [*signed_in(broker, "OAUTHBEARER")[:-2], "--oauth-provider", f"{__name__}:{function}"]
        status = main(["watch", "--once", "--prefix", connection.prefix, "--oauth-extensions", "pool=a", *flags])
        return status, capsys.readouterr().err

    serve()
    assert watch("as_the_aws_signer") == (0, "there is no schedule\n")
    assert "refused the token" in watch("expired")[1]
    assert "cannot load oauth_provider" in watch("missing")[1]


@pytest.mark.skipif(not shutil.which("javac"), reason="the broker's topic policy needs javac")
def test_topics_get_what_a_managed_cluster_allows(serve, admin, connection):
    connection = connection.model_copy(update={"prefix": f"managed-{connection.prefix}"})
    flags, topics = ("--prefix", connection.prefix, "--compression", "none"), connection.topics
    refused = serve(*flags, "--topic-config", "state:segment.ms=5000,orders:retention.ms=7000000", wait=False)
    assert refused.process.wait(120) == 2 and "does not allow segment.ms=5000" in refused.log
    assert serve(*flags).entries("the cluster refused some topic settings; using what it allows")
    state, schedules = admin.configs(topics.state), admin.configs(topics.schedules)
    assert (state["cleanup.policy"], state["segment.bytes"]) == ("compact", str(50 * 2**20))
    assert (schedules["max.message.bytes"], schedules["min.compaction.lag.ms"]) == (str(8 * 2**20), "3600000")
    assert admin.configs(topics.orders)["retention.ms"] == "7000000" != admin.configs(topics.machines)["retention.ms"]
    Plant(connection).open().close()
