import subprocess
import sys


def test_importing_reliest_loads_no_teaching_tools():
    code = "import sys, reliest; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "reliest.lomax" in loaded
    assert not {"sympy", "matplotlib", "IPython", "reliest.teaching"} & set(loaded)
