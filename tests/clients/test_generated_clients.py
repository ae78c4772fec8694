"""Clients that openapi-generator makes from the OpenAPI document compile, and work."""

import json
import os
import shutil
import subprocess
from importlib.resources import files
from pathlib import Path

import pytest

from tests.support.processes import Deployment
from tests.support.reference import ROOT

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
GENERATOR = files("openapi_generator_cli") / "openapi-generator.jar"
ANNOTATIONS = Path("/usr/share/java/geronimo-annotation-1.3-spec.jar")
EXPECTED = {
    "joint_survival": pytest.approx(0.383664827553, abs=1e-7),
    "matched": True,
    "job": "valuation",
    "par_spread_bp": pytest.approx(95.17, abs=0.01),  # The quote that was fitted.
}


@pytest.fixture
def url(tmp_path):
    with Deployment(tmp_path) as deployment:
        yield deployment.server().url


def run(program, *arguments):
    path = os.pathsep.join([str(ROOT / ".venv" / "node_modules" / ".bin"), os.environ["PATH"]])
    found = shutil.which(program, path=path) or pytest.skip(f"{program} is not installed")
    done = subprocess.run([found, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
    return done.stdout


def generate(folder, *options):
    run("java", "-jar", GENERATOR, "generate", "-i", "docs/openapi.json", "-o", folder, *options)


def test_java(tmp_path, url):
    if not ANNOTATIONS.exists():
        pytest.skip("javax.annotation is not installed")
    generate(tmp_path, "-g", "java", "--library", "native", "-p", "openApiNullable=false")
    libraries = os.pathsep.join(
        map(str, [GENERATOR, ANNOTATIONS, tmp_path])
    )  # The jar has Jackson.
    sources = [HERE / "Tour.java", *(tmp_path / "src" / "main").rglob("*.java")]
    run("javac", "-encoding", "UTF-8", "-proc:none", "-cp", libraries, "-d", tmp_path, *sources)
    assert json.loads(run("java", "-cp", libraries, "Tour", url)) == EXPECTED


def test_typescript(tmp_path, url):
    generate(tmp_path / "src", "-g", "typescript-fetch")
    tour = shutil.copy(HERE / "tour.ts", tmp_path)
    run("tsc", "--strict", "--target", "es2020", "--module", "commonjs", tour)
    assert json.loads(run("node", tmp_path / "tour.js", url)) == EXPECTED
