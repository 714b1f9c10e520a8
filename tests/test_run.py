import runpy
import shutil
import sys

import pytest
from support import ROOT

OURS = "{}.{}".format(*sys.version_info)


@pytest.mark.parametrize(("maker", "folder"), [(None, ".venv"), (OURS, ".venv"), ("3.1", f".venv-{OURS}")])
def test_the_environment_of_another_python_is_left_alone(tmp_path, maker, folder):
    if maker:
        (tmp_path / ".venv").mkdir()
        (tmp_path / ".venv" / "pyvenv.cfg").write_text(f"home = /usr/bin\nversion = {maker}.0\n")
    assert runpy.run_path(shutil.copy(ROOT / "run.py", tmp_path))["VENV"].name == folder
