"""Chaining JSON documents, so that a changed, missing or replaced one shows.

A sealed document ends in `,"digest":"<64 hex digits>"}`. The digest is the SHA-256 of the
document's bytes without that member, and the next document names it as `previous`.
"""

import hashlib

_LEAD, _END = b',"digest":"', b'"}'
_SEAL_LENGTH = len(_LEAD) + 64 + len(_END)


def sha256_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def sealed(body: bytes) -> bytes:
    return body[:-1] + _LEAD + sha256_of(body).encode() + _END


def stated_digest(document: bytes) -> str:
    """Empty if the document has no seal."""
    seal = document[-_SEAL_LENGTH:]
    if not (seal.startswith(_LEAD) and seal.endswith(_END)):
        return ""
    return seal[len(_LEAD) : -len(_END)].decode("ascii", "replace")


def is_intact(document: bytes) -> bool:
    return sealed(document[:-_SEAL_LENGTH] + b"}") == document
