import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.datasets import load_diabetes

PROGRAM = [sys.executable, "-c", "import sys, odrs._command as it; sys.exit(it.main())"]


@pytest.fixture
def regression():
    """Correlated features that are neither centred nor of one scale, and a third of them zeros."""
    random = np.random.default_rng(0)
    X = (random.normal(size=(120, 12)) + random.normal(size=(120, 1)) + 1) * np.geomspace(0.3, 3, 12)
    X[random.random(X.shape) < 0.6] = 0
    return X, X[:, :4] @ [3, -2, 1, 0.5] + 5 + random.normal(size=120)


@pytest.fixture
def classes(regression):
    X, y = regression
    return X, (y + np.random.default_rng(1).logistic(size=len(y)) > np.median(y)).astype(int)


@pytest.fixture
def weights():
    return np.random.default_rng(2).integers(0, 4, 120) / 2


@pytest.fixture
def diabetes():
    return load_diabetes(return_X_y=True, as_frame=True, scaled=False)


@pytest.fixture
def program(tmp_path):
    """Runs `odrs-tui` in an empty folder, and returns what it prints."""

    def run(*arguments):
        ran = subprocess.run([*PROGRAM, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        return json.loads(ran.stdout) if "--json" in arguments else ran.stdout

    return run


@pytest.fixture
def repository():
    return Path(__file__).parents[2]
