from tests.delays.conftest import railway  # noqa: F401
