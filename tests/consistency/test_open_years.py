"""Years that follow the data give the model that writing them out would."""

import pytest
from kinds import KINDS, model_file

import sealionassess as sla


@pytest.mark.parametrize("kind", ["plain", "random", "abundance", "integrated"])
def test_an_open_last_year_gives_the_same_model(kind, tmp_path):
    path = model_file(tmp_path, kind)
    first = KINDS[kind].document["years"].partition("-")[0]
    assert sla.load(path, {"years": f"{first}+"}).fingerprint == sla.load(path).fingerprint
