"""The declared dependencies: the same for pip and conda, and enough for the package."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]


def test_conda_gets_what_make_installs():
    listed = re.findall(
        r"^  - (\S+)$",
        (ROOT / "environment.yml").read_text().partition("dependencies:")[2],
        flags=re.M,
    )
    wanted = [
        "python" + PROJECT["requires-python"],
        *PROJECT["dependencies"],
        *EXTRAS["lab"],
        *EXTRAS["dev"],
    ]
    assert [each for each in listed if not each.startswith("pip")] == wanted


def test_every_import_in_the_package_is_declared():
    required = [*PROJECT["dependencies"], *EXTRAS["lab"]]
    declared = {re.split("[<>=]", each)[0].lower() for each in required}
    modules = set()
    for path in (ROOT / "lcsym").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.split(".")[0])
    homes = packages_distributions()
    for module in modules - sys.stdlib_module_names - {"lcsym"}:
        assert {name.lower().replace("_", "-") for name in homes[module]} & declared, module
