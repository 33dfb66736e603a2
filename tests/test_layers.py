"""Imports point down the layers only, and heavy libraries wait until they are used."""

import ast
import subprocess
import sys
from pathlib import Path

import lcsym as lc

PACKAGE = Path(lc.__file__).parent
LAYERS = [
    ["symbols"],
    ["numeric"],
    ["notation"],
    ["models"],
    ["derive", "standard"],
    ["basis"],
    ["contracts"],
    ["estimation", "files"],
    ["teaching", "__init__", "__main__"],
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def layers_imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path.name} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                top, layer, *_ = f"{prefix}{alias.name}.".split(".")
                if top == "lcsym" and layer != "__version__":
                    yield layer if layer in HEIGHT else "__init__"


def test_imports_point_down():
    imports = [
        (path.relative_to(PACKAGE), layer)
        for path in PACKAGE.rglob("*.py")
        for layer in layers_imported(path)
    ]
    assert (Path("basis/basis.py"), "models") in imports
    assert [
        f"{path} imports {layer}"
        for path, layer in imports
        if HEIGHT[layer] > HEIGHT[path.parts[0].removesuffix(".py")]
    ] == []


def test_a_first_value_loads_no_heavy_library():
    program = (
        "import sys, lcsym as lc\n"
        "lc.Basis(lc.standard.ultimate, i=0.05).value(lc.annuity_continuous(40))\n"
        "print(sorted({'scipy', 'pandas', 'matplotlib', 'IPython'} & set(sys.modules)))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == "[]"
