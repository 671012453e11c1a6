from functools import cache

import pytest
from kinds import model_file

import sealionassess as sla


@pytest.fixture(scope="session")
def fitted(tmp_path_factory):
    """Gives the fit of a kind of model, or of one of its variants. Each is made once."""
    root = tmp_path_factory.mktemp("kinds")
    return cache(lambda kind, variant="as-given": sla.fit(model_file(root, kind, variant), workers=1))
