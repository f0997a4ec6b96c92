# Dosestep with PostgreSQL. See docs/install.md.
name: dosestep

x-password: &password ${POSTGRES_PASSWORD:?choose a database password and put it in .env}

# Whoever reaches a scheduler or a worker can run code there, so they publish nothing and have a network of their own.
x-dask: &dask
  profiles: [dask]
  build: .
  init: true
  restart: unless-stopped
  networks: [cluster]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  healthcheck:
    disable: true

services:
  app:
    build: .
    init: true
    restart: unless-stopped
    environment:
      DOSESTEP_DATABASE_URL: postgresql+psycopg://dosestep@database/dosestep
      # Outside the URL, where some characters would need escaping.
      PGPASSWORD: *password
      # The proxy as the container sees it, which is the gateway of its network. See docs/operations.md.
      FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
      # Such as Europe/Paris. Without it the day is UTC's, whatever the host's is.
      DOSESTEP_TIME_ZONE: ${DOSESTEP_TIME_ZONE:-}
      DOSESTEP_IDLE_MINUTES: ${DOSESTEP_IDLE_MINUTES:-}
      # tcp://scheduler:8786 with the dask profile.
      DOSESTEP_DASK_SCHEDULER: ${DOSESTEP_DASK_SCHEDULER:-}
    networks: [default, cluster]
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - home:/home/dosestep
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    depends_on:
      database:
        condition: service_healthy

  database:
    image: postgres:15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: dosestep
      POSTGRES_DB: dosestep
      POSTGRES_PASSWORD: *password
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the temporary server of the first start answers on its socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=dosestep]
      interval: 5s
      timeout: 5s
      retries: 12

  scheduler:
    <<: *dask
    command: [dask, scheduler, --port=8786, --no-dashboard, "--dashboard-address=127.0.0.1:0"]

  worker:
    <<: *dask
    command: [dask, worker, "tcp://scheduler:8786", --nthreads=1, --no-dashboard, "--dashboard-address=127.0.0.1:0"]
    deploy:
      replicas: 2
    depends_on: [scheduler]

networks:
  default:
  cluster:
    internal: true

volumes:
  database:
  home:
