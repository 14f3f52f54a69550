import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize("module", ["models.loading", "app.commands.train"])
def test_the_fallback_is_on_by_the_time_that_pytorch_reads_it(tmp_path, module):
    (tmp_path / "torch.py").write_text(
        "import os; print(os.environ.get('PYTORCH_ENABLE_MPS_FALLBACK'), flush=True); os._exit(0)"
    )
    environment = {name: value for name, value in os.environ.items() if "MPS" not in name}
    command = [sys.executable, "-c", f"import soundalike.{module}"]
    assert subprocess.check_output(command, cwd=tmp_path, env=environment).strip() == b"1"
