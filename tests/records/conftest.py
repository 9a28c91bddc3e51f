from functools import cache

import pytest

import rtframe


@pytest.fixture(scope="module")
def readers_found_once():
    """Finding the plugins takes longer than reading a small file."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rtframe, "installed", cache(rtframe.installed), raising=False)
        yield
