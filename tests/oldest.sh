#!/usr/bin/env bash
# Run the tests in a scratch copy, with each dependency at the floor that pyproject.toml gives it.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git clone -q "$project" "$scratch/cmvalid"
ln -s "$project/../shared" "$scratch/shared"
cd "$scratch/cmvalid"

python3 -m venv .venv
sed '/^dev = /,/^]/d' pyproject.toml | grep -oE '"[A-Za-z-]+>=[0-9.]+"' | tr -d '"' |
  sed 's/>=/==/' | sort -u >floors.txt
.venv/bin/pip install -q '.[test]'
.venv/bin/pip install -q --no-warn-conflicts -r floors.txt
.venv/bin/pip install -q --no-deps --no-build-isolation -e .
.venv/bin/python -c "import cmvalid.validate._walk, cmvalid.dtd._short_cuts"
.venv/bin/pytest -q -n auto --dist loadfile -k "not generated_code"  # That needs the pinned generators.
