"""A certificate for a server that a test starts."""

import ssl
import subprocess


def self_signed(pem, name="IP:127.0.0.1"):
    """Writes key and certificate to `pem`, which a client trusts through SSL_CERT_FILE."""
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test"
    names = ["-addext", f"subjectAltName={name}"]
    subprocess.run([*command.split(), *names, "-keyout", pem, "-out", pem], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    return context
