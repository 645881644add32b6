"""TLS and SASL as aiokafka takes them, and what to do when a broker refuses us."""

import ssl
from collections.abc import Sequence
from typing import Any

from aiokafka import errors

from ...settings import Connection
from ..base import BusError, SetupError
from .tokens import Tokens

# OpenSSL's X509_V_ERR codes.
_OUT_OF_DATE, _WRONG_NAME, _STRICT_ONLY = (9, 10), (62, 64), range(78, 95)


def security_options(connection: Connection) -> dict[str, Any]:
    password, mechanism = connection.sasl_password, connection.sasl_mechanism
    protocol = "SSL" if connection.uses_tls else "PLAINTEXT"
    return {
        "security_protocol": f"SASL_{protocol}" if mechanism else protocol,
        "ssl_context": _tls_context(connection) if connection.uses_tls else None,
        "sasl_mechanism": mechanism or "PLAIN",
        "sasl_plain_username": connection.sasl_username,
        "sasl_plain_password": password and password.get_secret_value(),
        "sasl_oauth_token_provider": Tokens(connection) if mechanism == "OAUTHBEARER" else None,
    }


def explain_refusals(connection: Connection, refusals: Sequence[BaseException]) -> BusError:
    """Of several addresses' reasons, one that a person can act on comes first."""
    explained = [_explain(connection, refusal) for refusal in refusals or [None]]
    return next((error for error in explained if isinstance(error, SetupError)), explained[-1])


def denied(doing: str, cause: object) -> SetupError:
    rights = "the operations manual lists the rights that are needed"
    return SetupError(f"Kafka denied access while {doing}: {cause}; {rights}")


def detail_of(error: BaseException | None) -> str:
    return str(error or "")[:300]


def _explain(connection: Connection, refusal: BaseException | None) -> BusError:
    kafka, mechanism, detail = f"Kafka at {connection.kafka}", connection.sasl_mechanism, detail_of(refusal)
    if isinstance(refusal, BusError):
        return refusal
    if isinstance(refusal, errors.SaslAuthenticationFailed) and mechanism == "OAUTHBEARER":
        # It may pass: a broker learns of new signing keys late.
        return BusError(f"{kafka} refused the token ({detail}); check its scope and audience, and oauth_extensions")
    if isinstance(refusal, errors.SaslAuthenticationFailed):
        return SetupError(f"{kafka} refused user {connection.sasl_username!r}: the user name or password is wrong")
    if isinstance(refusal, errors.UnsupportedSaslMechanismError):
        return SetupError(f"{kafka} does not offer {mechanism}; set sasl_mechanism to one that it does")
    if isinstance(refusal, errors.IllegalSaslStateError):
        return SetupError(f"{kafka} does not expect SASL on this port; leave the SASL settings out")
    if isinstance(refusal, ssl.SSLCertVerificationError):
        remedy = _remedy_for_certificate(connection, refusal.verify_code)
        return SetupError(f"the certificate of {kafka} is not trusted: {refusal.verify_message.rstrip('.')}. {remedy}")
    if isinstance(refusal, ssl.SSLError | ConnectionResetError | errors.KafkaError):
        wants = "a client certificate, SASL or no TLS" if connection.uses_tls else "TLS (--tls) or SASL"
        return BusError(f"{kafka} closed the connection ({detail}); does this port want {wants}?")
    return BusError(f"cannot reach {kafka} ({detail or 'no answer'}); is it running, and is that right?")


def _remedy_for_certificate(connection: Connection, code: int) -> str:
    if code in _STRICT_ONLY and connection.tls_strict:
        return (
            "It or its authority lacks a field that RFC 5280 asks for, as one from a plain `openssl req -x509` does, "
            "and Python checks that from 3.13. Issue it again with keyUsage and key identifiers, or give "
            "--no-tls-strict, which still checks the signatures, dates and names"
        )
    if code in _WRONG_NAME:
        return "Name the broker by a name that is in the certificate"
    if code in _OUT_OF_DATE:
        return "Renew it, or correct this machine's clock"
    if connection.tls_ca:
        return f"{connection.tls_ca} must hold the authority that signed it, and any between the two"
    return "Name its authority with --tls-ca"


def _tls_context(connection: Connection) -> ssl.SSLContext:
    password, reading = connection.tls_key_password, connection.tls_ca
    try:
        context = ssl.create_default_context(cafile=connection.tls_ca)
        if reading := connection.tls_cert:
            # With no password at all, OpenSSL would ask on the terminal.
            context.load_cert_chain(reading, connection.tls_key, password.get_secret_value() if password else "")
    except OSError as error:
        files = (
            f"{reading} and {connection.tls_key}" if reading == connection.tls_cert and connection.tls_key else reading
        )
        remedy = "; it must be PEM, with the right key and tls_key_password" if isinstance(error, ssl.SSLError) else ""
        raise SetupError(f"cannot use {files} for TLS: {error.strerror or error}{remedy}") from None
    strict = ssl.VERIFY_X509_STRICT
    context.verify_flags = context.verify_flags | strict if connection.tls_strict else context.verify_flags & ~strict
    return context
