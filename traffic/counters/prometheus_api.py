"""`PrometheusClient`: range queries over Prometheus's HTTP API, within its limits and with its errors explained."""

import os
import re
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from topologies.basics.errors import InputError, LabError, SourceLocation, quoted
from topologies.basics.log import progress, warn
from topologies.model.network import Floats
from traffic.counters.prometheus_series import time_cell

TOKEN = "IGPLAB_PROMETHEUS_TOKEN"
MAX_READINGS = 1_000_000
"""The most interfaces times intervals that are read."""
_MAX_POINTS = 10_000
"""Prometheus refuses a query for more than 11,000 points of one series."""
_FIRST_POINTS = 100
"""The first query is small, so that too large a request is refused quickly."""
_CONNECT_SECONDS, _ANSWER_SECONDS = 10, 130
"""Prometheus itself gives up on a query after two minutes."""

SeriesValues = dict[tuple[tuple[str, str], ...], Floats]
"""The value at each step, by the series' labels without its name. It is NaN where there is none."""


def is_address(source: object) -> bool:
    """Whether a source of counters is a server, and not a file."""
    return isinstance(source, str) and re.match(r"(?i)https?://", source) is not None


class PrometheusClient:
    """Asks one server for values that are `step` seconds apart."""

    def __init__(self, address: str, step: float) -> None:
        # The address appears in messages and reports, so it may hold no secret.
        if re.search(r"[@?#]", address):
            raise InputError(
                "give the server's address without a user, a password or parameters. Put a password in ~/.netrc, "
                f"or a token in {TOKEN}.",
                SourceLocation("--counters"),
            )
        self.address, self.step = address.rstrip("/"), step

    def values(self, query: str, start: float, points: int) -> SeriesValues:
        """A query's values at some points one step apart, asked for in as many parts as the limits need."""
        series: SeriesValues = {}
        self._check_size(1, points)
        first, count = 0, _FIRST_POINTS
        while first < points:
            progress(f"Asking {self.address} for {time_cell(start + first * self.step)[:16]}", transient=True)
            ends = (start + point * self.step for point in (first, min(first + count, points) - 1))
            found = self._ask(query, *ends)
            self._check_size(max(len(found), len(series)), points)
            for labels, samples in found:
                values = series.setdefault(labels, np.full(points, np.nan))
                values[np.rint((samples[:, 0] - start) / self.step).astype(int).clip(0, points - 1)] = (
                    samples[:, 1]
                )
            first, count = first + count, _MAX_POINTS
        return series

    @staticmethod
    def _check_size(series: int, points: int) -> None:
        if series * (points - 1) > MAX_READINGS:
            raise InputError(
                f"{points - 1:,} intervals of {series:,} series are past the limit of {MAX_READINGS:,} readings. Raise "
                """--step, shorten --time-range, or select the routers, as in --query '{job="core"}'."""
            )

    def _ask(self, query: str, start: float, end: float) -> list[tuple[tuple[tuple[str, str], ...], Floats]]:
        answer = self._get(
            {"query": query, "start": f"{start:.3f}", "end": f"{end:.3f}", "step": f"{self.step:.0f}"}
        )
        for warning in answer.get("warnings") or ():
            warn(f"{self.address} warns, so counters may be missing: {quoted(warning, 200)}")
        try:
            return [
                (
                    tuple(
                        sorted((key, str(value)) for key, value in own["metric"].items() if key != "__name__")
                    ),
                    np.array(own.get("values", ()), dtype=float).reshape(-1, 2),
                )
                for own in answer["data"]["result"]
            ]
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError("the answer is not one of Prometheus's API. Check the address.") from None

    def _get(self, parameters: dict[str, str]) -> dict[str, Any]:
        import requests

        token = os.environ.get(TOKEN, "").strip()
        try:
            response = requests.get(
                f"{self.address}/api/v1/query_range",
                parameters,
                headers={"Authorization": f"Bearer {token}"} if token else {},
                timeout=(_CONNECT_SECONDS, _ANSWER_SECONDS),
                allow_redirects=False,
            )
        except (requests.RequestException, ValueError) as error:
            # The library's own message may quote the request's headers.
            reasons = {
                requests.exceptions.SSLError: "its certificate is not trusted. Name your CA in REQUESTS_CA_BUNDLE",
                requests.Timeout: "it did not answer in time. Check the address, or ask for less",
                ValueError: f"the address or {TOKEN} is malformed. Correct it",
            }
            reason = next((text for kind, text in reasons.items() if isinstance(error, kind)), None)
            raise LabError(
                f"{self.address}: {reason or 'the connection failed. Check the address'}."
            ) from None
        return self._checked(response)

    def _checked(self, response: Any) -> dict[str, Any]:
        status = response.status_code
        try:
            answer = response.json()
        except ValueError:
            answer = None
        if isinstance(answer, dict) and answer.get("status") == "success":
            return answer
        if status in (401, 403):
            raise InputError(
                f"the server refuses the login. Put a password in ~/.netrc, or a token in {TOKEN}."
            )
        reason = f"HTTP {status}"
        if isinstance(answer, dict) and "error" in answer:
            reason = quoted(answer["error"], 300)
            if status < 500:
                raise InputError(f"Prometheus refuses the query: {reason}. Check --query, or ask for less.")
        if status >= 500 or status == 429:
            raise LabError(f"{self.address}: the server failed with {reason}. Try again, or ask for less.")
        moved = urlsplit(response.headers.get("Location", "")).hostname
        raise InputError(
            f"this is not Prometheus's API: it answers {reason}{f', and points to {quoted(moved)}' if moved else ''}. "
            "Give the address that its own pages are under, such as http://localhost:9090."
        )
