"""The flags that say how a signal goes on the link."""

from typing import Any

from backlit.cli.flags import Flags, flags_from

_LINK = "backlit.link.wire:LinkSettings"


@flags_from(_LINK, "Link", without=("carrier",))
class LinkFlags(Flags):
    """Use as `link: LinkFlags | None = None` among a command's keyword parameters."""


@flags_from("backlit.link.layers:LayerSettings", "With --carrier layers")
class LayerFlags(Flags):
    """The form of the two-layer signal."""


def titled(carrier: str, variant: str) -> str:
    """A carrier as the commands print it."""
    return f"{carrier} ({variant})" if variant else carrier


def given(*groups: Flags | None) -> dict[str, Any]:
    """The flags that were set, as settings."""
    return {key: value for group in groups if group for key, value in group.given().items()}
