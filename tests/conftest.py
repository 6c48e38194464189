from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The reference data and results that sit beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the reference folder ../shared, which is absent")
    return SHARED
