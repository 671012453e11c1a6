import shutil

import pytest
from support import CASES

from sealionassess.output.render.figures import Chart


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Make a copy of a fault's folder the working folder. Figures are not drawn."""
    monkeypatch.setattr(Chart, "render", lambda *_: {"png": b"png", "svg": b"<svg/>"})

    def enter(name):
        monkeypatch.chdir(
            folder := shutil.copytree(CASES / "faults" / "storage" / name, tmp_path / "Jo O'Neill" / name)
        )
        return folder

    return enter
