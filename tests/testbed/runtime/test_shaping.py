"""Shaping on a kernel that cannot do it."""

import pytest

from igplab import Lab, LabError
from testbed.runtime import shaping
from tests import examples

LINE = examples.network_of(["AB", "BC"])


@pytest.mark.lab
def test_a_kernel_without_the_shaper_is_named_with_what_still_works(monkeypatch):
    shaper = shaping._shaper
    monkeypatch.setattr(
        shaping,
        "_shaper",
        lambda *arguments: [line.replace("htb default 1", "nosuch") for line in shaper(*arguments)],
    )
    with pytest.raises(LabError, match=r"sch_htb.*work without them"):
        Lab(LINE, shaping=True).start()
