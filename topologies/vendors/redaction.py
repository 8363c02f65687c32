"""Finds the secrets in what a router prints, for all platforms."""

import re
from collections.abc import Sequence

_BEFORE_A_SECRET = re.compile(
    r"(?:[a-z0-9]+-)*(?:password|passwd|passphrase|secret|key|psk|md5|authentication)"
    r"(?:-(?:string|chain|text|key-chain))?|auth-text|snmp-server|username|description|desc|remark"
)
_HASHED = re.compile(r'"?\$\w{1,6}\$')
_BEFORE_A_NAME = frozenset({
    "hostname", "host-name", "route-map", "route-policy", "prefix-list", "prefix-set", "policy-statement", "term",
    "vrf", "group", "groups", "apply-groups", "routing-instances", "export", "import",
})  # fmt: skip
_FREE_TEXT = re.compile(r"(?im)^[ \t]*(?:auth(?:entication)?[ :]|(?:OS |Port )?description ?(?::|is )).*\n?")


def first_secret(words: Sequence[str]) -> int | None:
    """The position of the first word of a statement that is a secret, or that one may follow.

    >>> first_secret("ip ospf message-digest-key 1 md5 x".split()), first_secret("route-map no-key permit 1".split())
    (2, None)
    """
    for position, (before, word) in enumerate(zip(["", *words], words, strict=False)):
        if _HASHED.match(word) or (_BEFORE_A_SECRET.fullmatch(word) and before not in _BEFORE_A_NAME):
            return position
    return None


def without_secret_lines(output: str) -> str:
    """A database or a list of interfaces without descriptions, and without the password that an LSP may carry."""
    return _FREE_TEXT.sub("", output)
