"""Maps a network's prefixes into the lab's range, and keeps which covers which and the order of their addresses."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Network

from testbed.plan.types import LAB_RANGE, UNCOVERED
from topologies.basics.errors import InputError
from topologies.model.prefix_table import PrefixTable

SPARE = 4
"""A block keeps its network address, one for a router that advertises it, one that receives, and one more."""
LAST = 1 << 32
"""The order of a block that has no real address."""


@dataclass(eq=False)
class Block:
    """A prefix of the lab. It begins with `spare` addresses that none of the blocks inside it covers.

    Attributes:
        key: One of the network's prefixes, or any other name for a block that nothing may cover.
        order: Blocks that lie side by side are placed in the order of this number.
        spare: The addresses that it needs for itself. With 1 it is a host route, unless it covers others.
    """

    key: Hashable
    order: int
    spare: int
    parent: "Block | None" = None
    children: list["Block"] = field(default_factory=list)
    size: int = 0
    offset: int = 0
    """Where it begins, counted from the first address of its parent."""

    @property
    def start(self) -> int:
        """Its first address."""
        return self.offset + (self.parent.start if self.parent else 0)

    @property
    def prefix(self) -> IPv4Network:
        """Its addresses in the lab."""
        return IPv4Network((self.start, 33 - self.size.bit_length()))

    def outward(self) -> Iterator["Block"]:
        """This block and then each one that covers it."""
        yield self
        yield from self.parent.outward() if self.parent else ()


def by_address(blocks: Mapping[Hashable, Block]) -> PrefixTable[Block]:
    """The blocks that stand for the network's prefixes, to be looked up by a real address."""
    return PrefixTable({key: block for key, block in blocks.items() if isinstance(key, IPv4Network)})


def place(blocks: Mapping[Hashable, Block], first: int, name: str) -> None:
    """Nest the blocks as their keys are nested, and give them addresses from `first` on.

    Raises `InputError`, which calls the network `name`, if the lab's range cannot hold them.
    """
    open_blocks: list[tuple[IPv4Network, Block]] = []
    for prefix in sorted(key for key in blocks if isinstance(key, IPv4Network)):
        while open_blocks and not prefix.subnet_of(open_blocks[-1][0]):
            open_blocks.pop()
        if open_blocks:
            blocks[prefix].parent = open_blocks[-1][1]
            open_blocks[-1][1].children.append(blocks[prefix])
        open_blocks.append((prefix, blocks[prefix]))
    end = _pack([block for block in blocks.values() if block.parent is None], first)
    if end > int(UNCOVERED):
        needed = end - int(LAB_RANGE.network_address)
        raise InputError(
            f"a lab keeps to the {LAB_RANGE.num_addresses:,} addresses of {LAB_RANGE}, and the routers, links and "
            f"prefixes of {name} need {needed:,}, because each prefix must stay inside those that cover it. "
            "Read one area with --area, or use --backend model."
        )


def _pack(siblings: list[Block], offset: int) -> int:
    """Place blocks side by side from an offset, each on a multiple of its size. Returns where the last ends."""
    for block in sorted(siblings, key=lambda block: block.order):
        block.size = (
            1 << (_pack(block.children, max(block.spare, SPARE * bool(block.children))) - 1).bit_length()
        )
        block.offset = -(-offset // block.size) * block.size
        offset = block.offset + block.size
    return offset
