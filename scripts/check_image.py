"""Runs the image's last stage and the compose file's commands without a container engine.

Usage, as root: check_image.py BINARY. It needs debootstrap, Postgres, and `docker compose` or
`docker-compose` 2. The binary stands in for the build stage's. Everything listens on loopback.
"""

import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import urllib.request
from contextlib import ExitStack
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent
SECRETS = {"POSTGRES_PASSWORD": "p@ss word/1", "GRIDCLEAR_OPERATOR_KEY": "the-key-of-the-image"}
NOBODY = 65534


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def compose_services() -> dict[str, Any]:
    compose = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
    command = [*compose, "-f", str(PROJECT / "docker/compose.yaml"), "config", "--format", "json"]
    return dict(json.loads(subprocess.check_output(command, env=os.environ | SECRETS))["services"])


def build_last_stage(root: Path, binary: Path) -> dict[str, str]:
    """Carries out its RUN and COPY steps in a new Debian root, and returns its others."""
    stage = (PROJECT / "docker/Dockerfile").read_text().replace("\\\n", "").split("\nFROM ")[-1]
    suite = stage.split(":")[1].split("-")[0]
    subprocess.check_call(["debootstrap", "--variant=minbase", suite, root])
    settings = {}
    for instruction, rest in re.findall(r"^([A-Z]+) (.*)$", stage, re.MULTILINE):
        if instruction == "RUN":
            subprocess.check_call(["chroot", root, "sh", "-c", rest])
        elif instruction == "COPY":
            shutil.copy(binary, root / rest.split()[-1].lstrip("/"))
        else:
            settings[instruction] = rest
    # The compose file makes the file system read-only, and names the database's host.
    for folder in ("tmp", "var/tmp", settings["WORKDIR"].lstrip("/")):
        (root / folder).chmod(0o555)
    (root / "etc/hosts").write_text("127.0.0.1 localhost postgres\n")
    return settings


def start(stack: ExitStack, command: list[Any], ready: str, options: dict[str, Any]) -> None:
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )
    stack.enter_context(process)
    stack.callback(process.terminate)
    assert process.stdout
    for line in process.stdout:
        if ready in line:
            return
        print(line, end="")
    sys.exit(f"{command} ended before it was ready")


def start_postgres(stack: ExitStack, service: dict[str, Any]) -> int:
    folder, port = Path(stack.enter_context(tempfile.TemporaryDirectory())), free_port()
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    user, password = (service["environment"][f"POSTGRES_{name}"] for name in ("USER", "PASSWORD"))
    (folder / "password").write_text(password)
    os.chown(folder, NOBODY, NOBODY)
    owner: dict[str, Any] = {"cwd": folder, "user": NOBODY, "env": {"PGPASSWORD": password}}
    create = ["-U", user, "-A", "scram-sha-256", "--pwfile=password", "-E", "UTF8", "data"]
    subprocess.check_call([programs / "initdb", *create], stdout=subprocess.DEVNULL, **owner)
    place = ["-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", ""]
    command = [programs / "postgres", *place, *service["command"][1:]]
    start(stack, command, "ready to accept connections", owner)
    subprocess.check_call([programs / "createdb", *place[2:6], "-U", user, user], **owner)
    return port


def settle(address: str) -> None:
    def call(path: str, body: bytes | None = None) -> dict[str, Any]:
        key = {"Authorization": f"Bearer {SECRETS['GRIDCLEAR_OPERATOR_KEY']}"}
        request = urllib.request.Request(f"http://{address}/v1/{path}", body, key)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return dict(json.load(direct.open(request)))

    market = call("markets", (PROJECT / "examples/five-bus.json").read_bytes())["id"]
    call(f"markets/{market}/clear", b"")
    job = call(f"markets/{market}/settlements", b'{"rule": "shapley"}')["id"]
    if (status := call(f"jobs/{job}?wait=60")["status"]) != "succeeded":
        sys.exit(f"the settlement is {status}")


def main() -> None:
    services = compose_services()
    with ExitStack() as stack:
        root = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "root"
        image = build_last_stage(root, Path(sys.argv[1]))
        address, port = f"127.0.0.1:{free_port()}", start_postgres(stack, services["postgres"])
        own = {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin", "PGPORT": str(port)}
        own |= dict(pair.split("=", 1) for pair in shlex.split(image["ENV"]))
        own["GRIDCLEAR_LISTEN"] = address
        inside = ["chroot", f"--userspec={image['USER']}:{image['USER']}", str(root)]
        inside += ["env", "-C", image["WORKDIR"]]
        for name, ready in (("server", "listening on"), ("worker", "waiting for jobs")):
            command = [*inside, *json.loads(image["ENTRYPOINT"]), *services[name]["command"]]
            start(stack, command, ready, {"env": own | services[name]["environment"]})
        health = services["server"]["healthcheck"]["test"][1:]
        health = [part.replace("127.0.0.1:8080", address) for part in health]
        subprocess.check_call([*inside, *health], env=own)
        settle(address)
    print("The image's user served, passed its health check and settled a market.")


if __name__ == "__main__":
    main()
