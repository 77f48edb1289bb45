import pytest

from mcdsl.runtime.interface.command import guarded_command


def complaint_about(module, capsys):
    def command():
        raise ModuleNotFoundError(f"No module named {module!r}", name=module)

    assert guarded_command(command) == 2
    return capsys.readouterr().err


def test_a_missing_library_is_named_to_pip(capsys):
    assert complaint_about("scipy.special", capsys).endswith("hint: pip install scipy\n")


@pytest.mark.parametrize("module", ["mcdsl.compiler", "PIL", "_ctypes", None])
def test_no_other_name_is_sent_to_pypi(module, capsys):
    said = complaint_about(module, capsys)
    assert "error[missing-extra]" in said and str(module) in said
    assert "pip install" not in said
