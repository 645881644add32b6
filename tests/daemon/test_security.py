"""TLS, SASL and access rights, on a broker that demands them."""

import subprocess

import pytest
from confluent_kafka.admin import AclBinding, AclOperation, AclPermissionType, ResourcePatternType, ResourceType

from rebatch.cli import main
from tests.daemon.foreign import done
from tests.processes import Broker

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
    (folder / "keystore.pem").write_text((folder / "broker.key").read_text() + (folder / "broker.pem").read_text())


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    make_certificates(folder := tmp_path_factory.mktemp("secure"))
    broker, modules = Broker(folder), "org.apache.kafka.common.security"
    broker.sasl = f"127.0.0.1:{broker.listen('SIGNED', 'SASL_SSL')}"
    broker.mutual = f"127.0.0.1:{broker.listen('MUTUAL', 'SSL')}"
    broker.settings += [
        *("ssl.keystore.type=PEM", f"ssl.keystore.location={folder}/keystore.pem"),
        *("ssl.truststore.type=PEM", f"ssl.truststore.location={folder}/ca.pem"),
        "listener.name.mutual.ssl.client.auth=required",
        "sasl.enabled.mechanisms=SCRAM-SHA-512,PLAIN",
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
