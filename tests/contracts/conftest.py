import pytest

from contracts.inputs import write_model


@pytest.fixture(scope="session")
def model_path(tmp_path_factory):
    """One small model for most tests, so that it is compiled once."""
    path = tmp_path_factory.mktemp("model") / "model.json"
    write_model(path)
    return path
