"""A made-up authority, and certificates from it."""

import ipaddress
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


class Authority:
    def __init__(self, folder, name="authority"):
        self._folder, self._name = folder, name
        self._key = ec.generate_private_key(ec.SECP256R1())
        self.file = self._write(name, self._key, (-1, 3650), None)

    def issue(self, name, days=(-1, 30), address="127.0.0.1"):
        """Writes NAME.pem and NAME.key."""
        return self._write(name, ec.generate_private_key(ec.SECP256R1()), days, address)

    def _write(self, name, key, days, address):
        start, end = (datetime.now(UTC) + timedelta(each) for each in days)
        issuer, subject = (x509.Name.from_rfc4514_string(f"CN={n}") for n in (self._name, name))
        serial = x509.random_serial_number()
        builder = x509.CertificateBuilder(issuer, subject, key.public_key(), serial, start, end)
        for extension, is_critical in self._extensions(key, address):
            builder = builder.add_extension(extension, is_critical)
        pem, path = serialization.Encoding.PEM, self._folder / f"{name}.pem"
        path.write_bytes(builder.sign(self._key, hashes.SHA256()).public_bytes(pem))
        plain = (serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        path.with_suffix(".key").write_bytes(key.private_bytes(pem, *plain))
        return path

    def _extensions(self, key, address):
        yield x509.BasicConstraints(ca=address is None, path_length=None), True
        yield x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False
        yield x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key()), False
        if address:
            names = [x509.IPAddress(ipaddress.ip_address(address))]
            yield x509.SubjectAlternativeName(names), False
        else:
            yield x509.KeyUsage(False, False, False, False, False, True, True, False, False), True
