"""The kernel's one failure."""


class Rejected(Exception):
    """The certificate does not show what it says. This never means that the claim is false."""


def insist(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)
