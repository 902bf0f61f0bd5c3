# Airflow with Celery workers on one shared workspace. `make cluster` writes the secrets to .env
# and starts it; docs/operating.md has the rest.

x-airflow: &airflow
  image: drdp # built by the service init
  user: "${DRDP_USER:?run make .env}"
  init: true
  # Compose would else use .env only to fill in this file, and no password of a source would arrive.
  env_file: .env
  environment:
    DRDP_HOME: /workspace
    DRDP_ALERT_URL: "${DRDP_ALERT_URL:-}"
    DRDP_WEBHOOK_URL: "${DRDP_WEBHOOK_URL:-}"
    # Docker may hand its proxy to the containers, and tasks reach the API server by HTTP.
    NO_PROXY: &direct "api-server,localhost,127.0.0.1,${NO_PROXY:-}"
    no_proxy: *direct
    ADMIN_PASSWORD: "${ADMIN_PASSWORD:?run make .env}"
    AIRFLOW_HOME: /airflow
    AIRFLOW__CORE__DAGS_FOLDER: /opt/drdp/dags
    AIRFLOW__CORE__PLUGINS_FOLDER: /opt/drdp/plugins
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__FERNET_KEY: "${FERNET_KEY:?run make .env}"
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS: admin:admin
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE: /airflow/passwords.json
    AIRFLOW__API__BASE_URL: http://127.0.0.1:8080
    AIRFLOW__API__SECRET_KEY: "${API_SECRET:?run make .env}"
    AIRFLOW__API_AUTH__JWT_SECRET: "${JWT_SECRET:?run make .env}"
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: "postgresql+psycopg2://airflow:${POSTGRES_PASSWORD:?run make .env}@postgres:5432/postgres"
    AIRFLOW__CELERY__RESULT_BACKEND: "db+postgresql+psycopg2://airflow:${POSTGRES_PASSWORD:?run make .env}@postgres:5432/postgres"
    AIRFLOW__CELERY__BROKER_URL: "redis://:${REDIS_PASSWORD:?run make .env}@redis:6379/0"
    # No more tasks than slots leave the scheduler. In Redis they would wait without priority, and
    # fail after ten minutes.
    AIRFLOW__CORE__PARALLELISM: "${WORKERS:-2}"
    # A solve uses every core, so more workers scale better than more tasks on one.
    AIRFLOW__CELERY__WORKER_CONCURRENCY: "1"
    # A task that has ended often keeps its worker until its next heartbeat is due.
    AIRFLOW__WORKERS__MIN_HEARTBEAT_INTERVAL: "1"
    AIRFLOW__WORKERS__MAX_FAILED_HEARTBEATS: "15"
  volumes:
    - "${DRDP_WORKSPACE:?run make .env}:/workspace"
    # With the task logs in it, so that no service has to serve them.
    - airflow:/airflow

x-service: &service
  <<: *airflow
  pull_policy: never
  restart: unless-stopped
  depends_on:
    init: { condition: service_completed_successfully }

x-health: &health
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 60s

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: airflow
      POSTGRES_DB: postgres
      POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?run make .env}"
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, airflow]
      interval: 5s
      retries: 20

  redis:
    image: redis:7.0
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?run make .env}"]
    environment:
      REDISCLI_AUTH: "${REDIS_PASSWORD:?run make .env}"
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 20

  init:
    <<: *airflow
    build: .
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_healthy }
    command:
      - sh
      - -ec
      - |
        drdp init "$$DRDP_HOME"
        airflow db migrate
        umask 077
        printf '{"admin": "%s"}' "$$ADMIN_PASSWORD" > "$$AIRFLOW_HOME/passwords.json"

  api-server:
    <<: *service
    command: [airflow, api-server]
    ports:
      - 127.0.0.1:8080:8080
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/api/v2/version')"]

  scheduler:
    <<: *service
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  dag-processor:
    <<: *service
    command: [airflow, dag-processor]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  worker:
    <<: *service
    # The workers share Airflow's home, so each keeps its process id elsewhere.
    command: [sh, -c, 'exec airflow celery worker --skip-serve-logs --celery-hostname "celery@$$HOSTNAME" --pid "$$(mktemp -d)/pid"']
    deploy:
      replicas: ${WORKERS:-2}
    stop_grace_period: 10m
    healthcheck:
      <<: *health
      test: [CMD-SHELL, 'celery --app airflow.providers.celery.executors.celery_executor.app inspect ping -t 10 -d "celery@$$HOSTNAME"']

  # Outside Airflow, so that it can tell when that has died.
  monitor:
    <<: *service
    command: [sh, -c, "while :; do drdp status --alert; sleep 300; done"]

volumes:
  postgres:
  airflow:
