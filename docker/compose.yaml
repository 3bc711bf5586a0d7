# POSTGRES_PASSWORD=... GRIDCLEAR_OPERATOR_KEY=... docker compose -f docker/compose.yaml up --scale worker=4
name: gridclear

x-gridclear: &gridclear
  build:
    context: ..
    dockerfile: docker/Dockerfile
  depends_on:
    postgres:
      condition: service_healthy
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  # Longer than the 20 seconds that a process may take to drain.
  stop_grace_period: 30s

x-database: &database
  GRIDCLEAR_DATABASE: postgres://gridclear@postgres/gridclear
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for Postgres}

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: gridclear
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for Postgres}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, gridclear]
      interval: 2s
      retries: 30

  server:
    <<: *gridclear
    command: [serve, --workers, "0"]
    environment:
      <<: *database
      GRIDCLEAR_OPERATOR_KEY: ${GRIDCLEAR_OPERATOR_KEY:?choose a key for the operator}
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      test: [CMD, curl, -fsS, "http://127.0.0.1:8080/readyz"]
      interval: 10s

  worker:
    <<: *gridclear
    command: [worker]
    environment: *database
    deploy:
      replicas: 2

volumes:
  postgres:
