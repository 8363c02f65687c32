"""Checks whether this host can run labs, with the backend's own checks and then a trial lab."""

from collections.abc import Collection, Iterator

from testbed.backends.findings import Finding, HostError, PrivilegeError
from testbed.backends.registry import create_backend
from testbed.lab import Lab
from testbed.runtime.ecmp_hash import POLARIZATION
from topologies.basics.errors import LabError
from topologies.basics.log import muted
from topologies.read import read_network


def examine_host(backend_name: str, routers: int, links: int) -> Iterator[Finding]:
    """Check that a backend can run a lab of this size here. Every problem comes with a remedy."""
    backend = create_backend(backend_name)
    try:
        yield from backend.check_host(routers, links, _trial_lab(backend_name))
    except LabError as error:
        yield _failure("rights" if isinstance(error, PrivilegeError) else backend.title, error)


def hashing_finding(sysctls: Collection[str]) -> Finding:
    """Judge how well a kernel with these ECMP sysctls avoids hash polarisation."""
    if "fib_multipath_hash_seed" in sysctls:
        return Finding("ECMP hashing", "ok", "Each router gets its own hash seed.")
    if "fib_multipath_hash_fields" in sysctls:
        detail = "The kernel has no hash seed, so at most 16 routers can have ECMP hashes of their own."
        return Finding("ECMP hashing", "warning", detail, "Use Linux 6.11 or later for larger labs.")
    return Finding("ECMP hashing", "warning", POLARIZATION, "Use Linux 5.14 or later.")


def _failure(name: str, error: LabError) -> Finding:
    if isinstance(error, HostError):
        return Finding(name, "failed", *error.args)
    return Finding(name, "failed", str(error), "See the manual's page on backends for what a lab needs.")


def _trial_lab(backend_name: str) -> Iterator[Finding]:
    """Test the kernel from inside a real lab, because the routers may run in Docker's virtual machine."""
    try:
        with muted(), Lab(read_network("ring:3"), backend=backend_name) as lab:
            versions = f"FRR {lab.environment['frr']} on Linux {lab.environment['kernel']}"
            detail = f"Three routers converged in {lab.timings['lab_up']:.1f} s, with {versions}."
            findings = [Finding("trial lab", "ok", detail), hashing_finding(lab.hash_features())]
            try:
                lab.check_shaping()
                findings.append(Finding("shaping", "ok", "The kernel can shape links with HTB and u32."))
            except HostError as error:
                findings.append(Finding("shaping", "warning", *error.args))
    except LabError as error:
        findings = [_failure("trial lab", error)]
    yield from findings
