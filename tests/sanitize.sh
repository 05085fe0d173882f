#!/usr/bin/env bash
# Run the tests of the compiled modules under AddressSanitizer and UBSan, in a scratch copy.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git clone -q "$project" "$scratch/cmvalid"
ln -s "$project/../shared" "$scratch/shared"
cd "$scratch/cmvalid"

flags="-fsanitize=address,undefined -fno-sanitize-recover=all"
python3 -m venv .venv
CFLAGS="$flags -g -O1" LDFLAGS="$flags" .venv/bin/pip install -q -e '.[test]'
export LD_PRELOAD="$(gcc -print-file-name=libasan.so)" ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc
.venv/bin/python -c "import cmvalid.validate._walk, cmvalid.dtd._short_cuts"
.venv/bin/pytest -q -n auto -k "not peer" tests/validate tests/automata tests/dtd \
  tests/instance/sgml/test_syntax.py tests/engine
