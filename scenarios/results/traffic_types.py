"""The shape of what `igplab verify-traffic` and `igplab collect` print with `--json`. `types` has the conventions."""

from typing_extensions import TypedDict


class CountedLoadResult(TypedDict):
    """The predicted and the counted load on one direction of a link. `error` is a share of the counted one."""

    link: str
    capacity: float
    predicted: float
    counted: float
    error: float


class TrafficVerificationResult(TypedDict):
    """What `igplab verify-traffic --json` prints."""

    passed: bool
    checked: int
    differing: int
    tolerance: float
    factor: float | None
    loads: list[CountedLoadResult]
    not_checked: list[str]
    not_modelled: list[str]


class CollectedRouter(TypedDict):
    """What was saved of one router, and each thing that failed."""

    router: str
    files: list[str]
    errors: list[str]


class CollectionResult(TypedDict):
    """What `igplab collect --json` prints. Files are named from the folder on."""

    passed: bool
    routers: list[CollectedRouter]
    counters: str | None
