"""Regenerates cmvalid/v1 from the .proto files: `python protos/generate.py [FOLDER]`."""

import os
import re
import subprocess
import sys
from pathlib import Path

PROTOS = Path(__file__).resolve().parent

# protoc makes its output refuse any runtime older than itself, though the output uses only the
# builder API, which every protobuf and grpcio that we allow has.
_VERSION_GUARDS = re.compile(
    r"^\# Protobuf Python Version: [^\n]*\n"
    r"|^from google.protobuf import runtime_version [^\n]*\n"
    r"|^_runtime_version.ValidateProtobufRuntimeVersion\(.*?^\)\n"
    r"|^import warnings\n"
    r"|^GRPC_GENERATED_VERSION = .*?^    \)\n",
    re.MULTILINE | re.DOTALL,
)


def generate(target: Path) -> None:
    def protoc(sources: list[Path], *kinds: str) -> None:
        outputs = [f"--{kind}_out={target}" for kind in kinds]
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        subprocess.run(
            [sys.executable, "-m", "grpc_tools.protoc", f"-I{PROTOS}", *outputs, *sources],
            env={**os.environ, "PATH": path},
            check=True,
        )

    package = target / "cmvalid" / "v1"
    for stale in package.glob("*_pb2*"):
        stale.unlink()
    protoc(sorted(PROTOS.rglob("*.proto")), "python", "mypy")
    protoc(sorted(PROTOS.rglob("service.proto")), "grpc_python", "mypy_grpc")
    for module in package.glob("*_pb2*.py"):
        module.write_text(_VERSION_GUARDS.sub("", module.read_text()))


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if sys.argv[1:] else PROTOS.parent)
