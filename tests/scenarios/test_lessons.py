"""The bundled lessons."""

import pytest

from tests.conftest import on_backends
from tests.scenarios.test_in_the_lab import passing


@on_backends()
@pytest.mark.parametrize(
    "name",
    [
        *(f"lesson-{number}" for number in range(1, 8)),
        pytest.param("lesson-8", marks=pytest.mark.timed),
        "online",
    ],
)
def test_each_lesson_goes_on_real_routers_as_its_page_says(backend, name):
    assert passing(name, backend=backend)
