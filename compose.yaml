# Make a key first, or the API will not start: docker compose run --rm api keys create NAME
name: shadeline

x-shadeline: &shadeline
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    SHADELINE_BROKER_URL: redis://broker:6379/0
    SHADELINE_DATABASE_URL: postgresql://shadeline:${POSTGRES_PASSWORD:?choose one}@database/shadeline
    SHADELINE_STORAGE_URL: /data/files
  volumes:
    - files:/data
  depends_on:
    broker:
      condition: service_started
    database:
      condition: service_healthy

services:
  api:
    <<: *shadeline
    command: ["serve", "--host", "0.0.0.0", "--workers", "0"]
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *shadeline
    command: ["worker", "--workers", "2"]

  broker:
    image: valkey/valkey:8
    restart: unless-stopped
    command: ["valkey-server", "--save", ""]

  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: shadeline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose one}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "shadeline"]
      interval: 2s
      retries: 30

volumes:
  database:
  files:
