import subprocess
import sys

from tests.outside import PROJECT, program


def test_buf_finds_no_fault():
    for check in (["lint"], ["format", "--diff", "--exit-code"]):
        done = subprocess.run([program("buf"), *check], cwd=PROJECT / "protos", capture_output=True)
        assert done.returncode == 0, done.stdout + done.stderr


def test_the_generated_code_is_current(tmp_path):
    """Descriptors and names are compared, since each release of protoc lays its text out anew."""
    subprocess.run([sys.executable, PROJECT / "protos/generate.py", tmp_path], check=True)
    (tmp_path / "cmvalid/__init__.py").touch()
    describe = """
import glob, importlib, os
from google.protobuf.descriptor_pb2 import FileDescriptorProto
for path in sorted(glob.glob("cmvalid/v1/*_pb2.py")):
    module = importlib.import_module(path[:-3].replace(os.sep, "."))
    assert module.__file__ == os.path.abspath(path)
    print(FileDescriptorProto.FromString(module.DESCRIPTOR.serialized_pb))
from cmvalid.v1.service_pb2_grpc import ContentModelServiceServicer as Servicer
print([name for name in dir(Servicer) if name[0].isupper()])
print(sorted(glob.glob("cmvalid/v1/*_pb2*")))
"""
    fresh, committed = (
        subprocess.check_output([sys.executable, "-c", describe], cwd=folder, text=True)
        for folder in (tmp_path, PROJECT)
    )
    assert "ValidateBatch" in fresh
    assert committed == fresh, "run python protos/generate.py"


def test_the_generated_code_asks_for_no_particular_runtime():
    for module in (PROJECT / "cmvalid/v1").glob("*.py"):
        assert "runtime_version" not in module.read_text()
        assert "GRPC_GENERATED_VERSION" not in module.read_text()
