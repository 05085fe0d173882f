# Two replicas behind HAProxy, with gRPC on 127.0.0.1:50051:
#
#   export CMVALID_TOKEN=$(openssl rand -hex 32)
#   docker compose -f deploy/compose.yaml up --build

x-replica: &replica
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    CMVALID_SERVER_TOKEN: ${CMVALID_TOKEN:?set CMVALID_TOKEN to the token that clients must send}
    CMVALID_SERVER_WORKERS: "2"
  cpus: 2
  # Two workers of 1.5 GiB (memory-size), a quarter more for each, and the supervisor.
  mem_limit: 4g
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 30s

services:
  replica-1:
    <<: *replica
    ports: ["127.0.0.1:8080:8080"]  # JSON over HTTP, and the web page.
  replica-2: *replica
  proxy:
    image: haproxy:2.6
    depends_on: [replica-1, replica-2]
    environment:
      CMVALID_PROXY_LISTEN: 0.0.0.0:50051
      CMVALID_REPLICA_1: replica-1:50051
      CMVALID_REPLICA_2: replica-2:50051
    ports: ["127.0.0.1:50051:50051"]
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
