"""The wheel and a git URL, installed as a stranger would: into empty environments, elsewhere."""

import json
import os
import shutil
import subprocess
import sys
import venv

import pytest

from tests.release.surface import ROOT
from tests.support.servers import free_port
from tests.support.service import Service

_TRAIN = ROOT.parent / "shared" / "data" / "strain" / "lerelva-train.txt"


def call(*command, folder):
    environment = {key: text for key, text in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pip(environment, *arguments):
    python = environment / "bin" / "python"
    call(sys.executable, "-m", "pip", "--python", python, *arguments, folder=environment)


def installed(environment, *what):
    """The folder of packages of a new environment that holds these."""
    venv.create(environment)
    pip(environment, "install", "--no-compile", "-c", ROOT / "constraints.txt", *what)
    return next(environment.glob("lib/python*/site-packages"))


def repository_of_this_checkout(folder):
    """With what is not yet committed, and without what git ignores."""
    names = call("git", "ls-files", "-co", "--exclude-standard", folder=ROOT).splitlines()
    for name in (name for name in names if (ROOT / name).is_file()):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    author = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for words in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "All"]):
        call("git", *words, folder=folder)
    return folder


def contents(package):
    files = (path for path in package.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(package): path.read_bytes() for path in files if path.is_file()}


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_an_installed_release_does_its_whole_job(tmp_path):
    source = repository_of_this_checkout(tmp_path / "source")
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", source, folder=tmp_path)
    from_wheel = installed(tmp_path / "wheel", next(tmp_path.glob("spanwatch-*.whl")))
    from_git = installed(tmp_path / "git", "--no-deps", f"git+{source.as_uri()}")
    (from_git / "libraries.pth").write_text(str(from_wheel))  # spares installing them twice
    expected = contents(source / "spanwatch")
    assert contents(from_wheel / "spanwatch") == contents(from_git / "spanwatch") == expected
    shutil.rmtree(source)

    def spanwatch(*arguments, by="wheel"):
        return call(tmp_path / by / "bin" / "spanwatch", *arguments, folder=tmp_path)

    assert len(json.loads(spanwatch("demo", "--json"))["suspenders"]) == 69
    assert "S36" in (tmp_path / "spanwatch-demo" / "report.html").read_text(encoding="utf-8")
    if _TRAIN.exists():
        counted = json.loads(spanwatch("count", _TRAIN, "--column=2", "--scale=210000", "--json"))
        assert counted["channels"]["2"]["damage"] == pytest.approx(1.9155969e-8, rel=1e-7, abs=0)
    (tmp_path / "case.toml").write_text(spanwatch("study", "wind-cycles", "--example", by="git"))
    study = spanwatch("study", "wind-cycles", "case.toml", "--json", "-o", "study.html", by="git")
    assert json.loads(study)["damage"] > 0

    (inbox := tmp_path / "live" / "inbox").mkdir(parents=True)
    shutil.copy(tmp_path / "spanwatch-demo" / "logger.csv", inbox)
    sensor = '[[sensor]]\nid = "SG36"\nkind = "strain"\nunit = "microstrain"\n'
    service = Service(inbox.parent, sensor, 'assess_every_s = 0.3\nwatch = ["inbox"]')
    service.command = [tmp_path / "wheel" / "bin" / "spanwatch"]
    with service:
        service.assessed(2900)
        assert service.get("/")[0] == service.get("/static/page.css")[0] == 200
        assert service.stop() == 0
    with service.path.open("a") as file:
        file.write(f'[influxdb]\nurl = "http://127.0.0.1:{free_port()}"\ndatabase = "bridge"\n')
    written = spanwatch("dashboards", "-o", "grafana", "--config", service.path, "--json", by="git")
    assert sum(name.endswith(".json") for name in json.loads(written)["files"]) == 4
