# The whole installation on one machine, behind that machine's nginx. Its settings are in .env, beside this file.

name: corpactions

x-application: &application
  build:
    context: ../..
    dockerfile: deploy/docker/Dockerfile
  env_file: .env
  environment:
    DATABASE_URL: postgres://corpactions:${POSTGRES_PASSWORD:?Set it in .env}@database/corpactions
    REDIS_URL: redis://broker:6379/0
    CORPACTIONS_DATA_DIR: /var/lib/corpactions
    # What nginx sends to the published port arrives from the network's gateway.
    CORPACTIONS_TRUSTED_PROXIES: &gateway 172.28.0.1
    FORWARDED_ALLOW_IPS: *gateway
  volumes:
    - data:/var/lib/corpactions
  init: true
  read_only: true
  tmpfs:
    - /tmp
  cap_drop:
    - ALL
  restart: unless-stopped
  stop_grace_period: 60s
  depends_on:
    setup:
      condition: service_completed_successfully
    broker:
      condition: service_started

services:
  setup:
    <<: *application
    command: corpactions setup
    restart: "no"
    depends_on:
      database:
        condition: service_healthy

  web:
    <<: *application
    ports:
      - 127.0.0.1:8000:8000

  worker:
    <<: *application
    command: celery -A corpactions.celery worker --concurrency 4

  beat:
    <<: *application
    command: celery -A corpactions.celery beat

  database:
    image: postgres:15
    environment:
      POSTGRES_USER: corpactions
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    shm_size: 256m
    restart: unless-stopped
    healthcheck:
      # Over TCP, since the server that first makes the database listens only on its socket.
      test: pg_isready --host 127.0.0.1 --username corpactions
      interval: 5s
      retries: 12

  broker:
    image: redis:7
    command: [redis-server, --save, ""]
    restart: unless-stopped

volumes:
  data:
  database:

networks:
  default:
    ipam:
      config:
        - subnet: 172.28.0.0/24
          gateway: *gateway
