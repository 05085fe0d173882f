"""What can be checked of deploy/ without a container engine or a cluster."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from cmvalid.base.limits import MIB
from cmvalid.wire.limits import ServiceLimits
from cmvalid_server.daemon.command import command
from tests.outside import PROJECT, program
from tests.running import eventually, free_address

DEPLOY = PROJECT / "deploy"


def run(*arguments, **options):
    done = subprocess.run(arguments, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def instructions(keyword):
    return re.findall(rf"^{keyword} (.*)", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)


def test_every_variable_is_a_setting_of_the_server():
    text = "".join(path.read_text() for path in DEPLOY.rglob("*") if path.is_file())
    used = set(re.findall(r"CMVALID_SERVER_[A-Z_]+", text))
    assert used and used <= {option.envvar for option in command.params}


def test_the_manifests_fit_the_schemas_of_kubernetes():
    manifest = DEPLOY / "kubernetes/cmvalid.yaml"
    said = run(program("kubernetes-validate"), "--strict", manifest)
    assert said.count("passed for resource") == len(list(yaml.safe_load_all(manifest.read_text())))


def test_the_probes_ask_the_port_that_the_image_serves_health_on():
    deployment = next(yaml.safe_load_all((DEPLOY / "kubernetes/cmvalid.yaml").read_text()))
    (container,) = deployment["spec"]["template"]["spec"]["containers"]
    for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
        port = container[probe]["grpc"]["port"]
        assert f"CMVALID_SERVER_HEALTH_LISTEN=0.0.0.0:{port}" in instructions("ENV")


def test_compose_sets_what_the_proxy_reads():
    compose = [program("docker-compose"), "-f", DEPLOY / "compose.yaml", "config"]
    services = yaml.safe_load(run(*compose, env={**os.environ, "CMVALID_TOKEN": "t"}))["services"]
    needed = set(re.findall(r"\$\{(\w+)\}", (DEPLOY / "haproxy.cfg").read_text()))
    assert set(services["proxy"]["environment"]) == needed
    assert services["replica-2"]["environment"]["CMVALID_SERVER_TOKEN"] == "t"


def test_the_default_memory_of_the_workers_fits_their_containers():
    replica = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["x-replica"]
    deployment = next(yaml.safe_load_all((DEPLOY / "kubernetes/cmvalid.yaml").read_text()))
    (container,) = deployment["spec"]["template"]["spec"]["containers"]
    in_pod = {each["name"]: each.get("value") for each in container["env"]}
    for settings, gibibytes in (
        (replica["environment"], replica["mem_limit"].removesuffix("g")),
        (in_pod, container["resources"]["limits"]["memory"].removesuffix("Gi")),
    ):
        workers = int(settings["CMVALID_SERVER_WORKERS"]) * ServiceLimits().memory_size
        assert 1.25 * workers + 200 * MIB <= int(gibibytes) << 30


def test_systemd_accepts_the_unit(tmp_path):
    text = (DEPLOY / "cmvalid.service").read_text()
    unit = tmp_path / "cmvalid.service"
    unit.write_text(text.replace("/opt/cmvalid/bin", str(Path(sys.executable).parent)))
    assert "cmvalid.service" not in run(program("systemd-analyze"), "verify", unit)


@pytest.mark.skipif(
    not os.environ.get("CMVALID_REQUIRE_ALL"), reason="installs from PyPI, so it runs in CI only"
)
def test_the_commands_of_the_dockerfile_give_a_healthy_server(tmp_path):
    def moved(text):
        return re.sub(r"/src\b|/opt/cmvalid", lambda found: f"{tmp_path}{found[0]}", text)

    rules = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    ignored = shutil.ignore_patterns(*(rule[3:] for rule in rules if rule.startswith("**/")))
    (tmp_path / "src").mkdir()
    for source in (PROJECT / rule[1:] for rule in rules if rule.startswith("!")):
        if source.is_dir():
            shutil.copytree(source, tmp_path / "src" / source.name, ignore=ignored)
        else:
            shutil.copy(source, tmp_path / "src")
    for line in instructions("RUN"):
        run("sh", "-c", moved(line), cwd=tmp_path)
    shutil.rmtree(tmp_path / "src")

    settings = [line.partition("=")[0] for line in instructions("ENV") if "LISTEN" in line]
    addresses = {name: free_address() for name in settings}
    (entry_point,), (check,) = instructions("ENTRYPOINT"), instructions("HEALTHCHECK CMD")
    probe = [*json.loads(moved(check))[:-1], addresses["CMVALID_SERVER_HEALTH_LISTEN"]]
    assert subprocess.run(probe, cwd=tmp_path).returncode == 1
    with subprocess.Popen(json.loads(moved(entry_point)), env=addresses, cwd=tmp_path) as server:
        try:
            eventually(lambda: subprocess.run(probe, cwd=tmp_path).returncode == 0)
        finally:
            server.terminate()
    assert server.returncode == 0
