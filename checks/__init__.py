"""The slow checks, against a running Home Assistant. scripts/check runs them."""

import pytest

pytest.register_assert_rewrite("checks.client", "checks.server")
