# Set MUTUALIS_API_KEYS and POSTGRES_PASSWORD, in the environment or in .env, and then:
#   docker compose up --build --scale worker=4
x-environment: &environment
  MUTUALIS_DATABASE_URL: postgresql://mutualis@database/mutualis
  # Apart from the URL, so that it may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a database password}

x-mutualis: &mutualis
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    database:
      condition: service_healthy

services:
  api:
    <<: *mutualis
    environment:
      <<: *environment
      MUTUALIS_API_KEYS: ${MUTUALIS_API_KEYS:?choose one or more API keys}
      MUTUALIS_WORKERS: "0"
    ports: ["${MUTUALIS_PUBLISH:-127.0.0.1:8000}:8000"]

  worker:
    <<: *mutualis
    command: [worker]
    environment: *environment
    healthcheck:
      disable: true # It serves no HTTP, and exits if it cannot work.

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: mutualis
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a database password}
    volumes: ["jobs:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, mutualis]
      interval: 3s
      retries: 20

volumes:
  jobs:
