"""Hidden knobs' values as files and commands hold them. This deters peeking; it is not security."""

import base64
import hashlib

from .errors import VlabError

_MARK, _SIZE = "hidden:", 44


def _masked(data: bytes, salt: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(data, hashlib.shake_128(salt).digest(len(data)), strict=True))


def _salt(plain: bytes) -> bytes:
    return hashlib.sha256(plain).digest()[:4]


def seal(written: object) -> str:
    plain = str(written).encode().ljust(_SIZE)
    return _MARK + base64.urlsafe_b64encode(_salt(plain) + _masked(plain, _salt(plain))).decode()


def is_sealed(given: object) -> bool:
    return isinstance(given, str) and given.startswith(_MARK)


def unseal(given: object) -> object:
    """What was sealed; anything else is returned as it is."""
    if not is_sealed(given):
        return given
    try:
        data = base64.urlsafe_b64decode(str(given).removeprefix(_MARK))
        if _salt(plain := _masked(data[4:], data[:4])) == data[:4]:
            return plain.decode().rstrip()
    except ValueError:
        pass
    raise VlabError("this hidden value has been altered; open the lesson afresh")
