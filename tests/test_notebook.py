import os
from pathlib import Path

import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

import mcdsl
from mcdsl.notebook import _words

LINE = "param k = 1\nintegrate k * x\nover x in [0, 1]\nmethod mean\nsamples 1e4\n"


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    """Runs a cell in a real kernel. Returns its status and its outputs."""
    home = tmp_path_factory.mktemp("kernel")
    path = str(Path(mcdsl.__file__).parent.parent)
    specs = KernelSpecManager(kernel_dirs=[])  # only the kernel of this very Python
    manager = KernelManager(kernel_spec_manager=specs, connection_file=str(home / "kernel.json"))
    manager.start_kernel(cwd=home, env={**os.environ, "IPYTHONDIR": str(home), "PYTHONPATH": path})
    client = manager.client()
    client.start_channels()

    def execute(code):
        messages = []
        reply = client.execute_interactive(
            code, timeout=120, output_hook=messages.append, stop_on_error=False
        )
        kinds = ("execute_result", "display_data", "error")
        return reply["content"]["status"], [each["content"] for each in messages if each["msg_type"] in kinds]

    try:
        client.wait_for_ready(timeout=120)
        assert execute("%load_ext mcdsl") == ("ok", [])
        yield execute
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_cell_shows_its_result_typeset_and_keeps_the_estimator(cell):
    status, [*_, shown] = cell(f"%%mc line --set k=4 --seed 1\n{LINE}")
    assert status == "ok"
    assert r"\pm" in shown["data"]["text/latex"]
    _, [answer] = cell("abs(_.value - 2) < 4 * _.error, line.run(seed=1).value == _.value")
    assert answer["data"]["text/plain"] == "(True, True)"


def test_problems_and_derivations_are_typeset(cell):
    _, [derivation, _] = cell(f"%%mc line --explain\n{LINE}")
    for shown in (derivation, cell("line")[1][0], cell("line.explain()")[1][0]):
        assert r"\int" in shown["data"]["text/markdown"]


def test_an_extern_takes_the_function_of_its_name(cell):
    cell("def cube(x): return x**3")
    assert cell("%%mc --samples 1e4\nextern cube(x)\nintegrate cube(x)\nover x in [0, 2]")[0] == "ok"
    assert cell("round(_.value, 4)")[1][0]["data"]["text/plain"] == "4.0"


def test_a_sweep_is_a_table(cell):
    _, [*_, shown] = cell(f"%%mc\n{LINE}sweep k in [1, 2, 3]")
    assert [row.split("|")[1].strip() for row in shown["data"]["text/markdown"].splitlines()[2:]] == list(
        "123"
    )


@pytest.mark.parametrize(
    ("code", "start"),
    [
        ("%%mc\nintegrate 2x\nover x in [0, 1]", "<cell>:1:"),
        (f"%%mc --frobnicate\n{LINE}", "error[bad-option]"),
        (f"%%mc --samples 0\n{LINE}", "error[bad-option]"),
    ],
)
def test_an_error_is_a_diagnostic_and_not_a_traceback(cell, code, start):
    status, [shown] = cell(code)
    assert (status, shown["traceback"][0].startswith(start)) == ("error", True)


def test_text_never_becomes_markup():
    result = mcdsl.compile(LINE).run()
    result.problem = "<img src=x> [a](b) $x$"
    assert not set("<[$") & set(result._repr_markdown_().splitlines()[-1])


def test_a_path_keeps_its_backslashes():
    line = r"""--checkpoint C:\runs\new#1.json "\\host\my runs\" """
    assert _words(line) == ["--checkpoint", r"C:\runs\new#1.json", "\\\\host\\my runs\\"]
