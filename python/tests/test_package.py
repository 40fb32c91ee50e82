import doctest
import subprocess
import sys
from pathlib import Path

import odrs


def test_the_manual_s_examples_print_what_it_shows(repository, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (repository / "docs" / "python.md").read_text().replace("```", "")
    examples = doctest.DocTestParser().get_doctest(page, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (failed, attempted > 15) == (0, True)


def test_the_command_is_installed_and_gives_the_program_s_exit_status(tmp_path):
    command = Path(sys.executable).with_name("odrs-tui")
    ran = subprocess.run([command, "--version"], cwd=tmp_path, capture_output=True, text=True)
    assert ran.stdout.split() == ["odrs-tui", odrs.__version__]
    assert subprocess.run([command, "fit", "absent.csv"], cwd=tmp_path, capture_output=True).returncode == 2


def test_every_name_has_a_docstring_and_a_stub():
    stubs = Path(odrs.__file__).with_suffix(".pyi").read_text()
    for name in odrs.__all__:
        assert getattr(odrs, name).__doc__
        assert f"import {name} as {name}\n" in stubs
