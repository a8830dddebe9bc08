"""The examples in the manual run as they are printed, and all that is public is documented."""

import inspect
import pathlib
import re
import runpy

import pytest

import mainsbench as mb


@pytest.mark.filterwarnings("ignore::mainsbench.DoubtWarning")
@pytest.mark.parametrize(
    "page, count, index",
    [*(("docs/python.md", 3, it) for it in range(3)), ("python/README.md", 1, 0)],
)
def test_an_example_runs(checkout, capsys, page, count, index):
    examples = re.findall(
        "(?s)```python\n(.*?)```", (checkout / page).read_text("utf-8")
    )
    assert len(examples) == count
    pathlib.Path("example.py").write_text(examples[index], "utf-8")
    runpy.run_path("example.py")
    assert "dB" in capsys.readouterr().out


def test_all_that_is_public_has_a_docstring():
    for name in mb.__all__:
        public = getattr(mb, name)
        assert public.__doc__, name
        for key, member in vars(public).items():
            if inspect.isroutine(member) or isinstance(member, property):
                assert key.startswith("_") or member.__doc__, f"{name}.{key}"
