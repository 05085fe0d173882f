#!/usr/bin/env bash
# Start a server, lint and validate the examples through it, and stop it.
set -euo pipefail

exec 3< <(exec cmvalid-server --listen 127.0.0.1:0 --workers 1 --drain-notice 0 --log-level warning)
server=$!
trap 'kill "$server"; cat <&3' EXIT  # The pipe ends when the server has gone.
read -r _ _ address <&3

expect() {
  local wanted=$1 status=0
  shift
  printf '\n$ cmvalid %s --server %s\n' "$*" "$address"
  cmvalid "$@" --server "$address" || status=$?
  [ "$status" = "$wanted" ]
}

expect 0 lint examples/book/book.dtd
expect 0 validate examples/book
expect 1 lint examples/faulty/draft.dtd
expect 1 validate examples/faulty
