# Copy example.env to .env, fill it in, then: docker compose up --build --detach
name: faultweb

x-faultweb: &faultweb
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgres://faultweb:${POSTGRES_PASSWORD:?Set it in .env}@postgres:5432/faultweb
    CELERY_BROKER_URL: redis://redis:6379/0
    FAULTWEB_DATA_DIR: /data
  volumes:
    - data:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

x-health: &health
  interval: 30s
  timeout: 20s
  start_period: 60s

services:
  web:
    <<: *faultweb
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      - ${PUBLISH:-127.0.0.1:8000}:8000
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz')"]

  worker:
    <<: *faultweb
    command: [worker, --concurrency, "2", --no-scheduler]
    stop_grace_period: 40s
    deploy:
      replicas: 2
    healthcheck:
      <<: *health
      test: [CMD, faultweb, health, workers]

  scheduler:
    <<: *faultweb
    command: [scheduler]
    healthcheck:
      <<: *health
      test: [CMD, faultweb, health, scheduler]

  watcher:
    <<: *faultweb
    command: [watch, /incoming]
    volumes:
      - data:/data
      - ${WATCHED_FOLDER:?Set it in .env}:/incoming:ro
    healthcheck:
      <<: *health
      test: [CMD, faultweb, health, database]

  postgres:
    image: postgres:15
    restart: unless-stopped
    # Free within a minute the locks of a worker whose machine has gone. The default is two hours.
    command: [postgres, --tcp_keepalives_idle=15, --tcp_keepalives_interval=5, --tcp_keepalives_count=3]
    environment:
      POSTGRES_USER: faultweb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, faultweb]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes"]
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, -p, "6379", ping]
      interval: 5s
      retries: 12

volumes:
  data:
  postgres:
  redis:
