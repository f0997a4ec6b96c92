# Dosestep with PostgreSQL. See docs/install.md.
name: dosestep

x-password: &password ${POSTGRES_PASSWORD:?choose a database password and put it in .env}

services:
  app:
    build: .
    init: true
    restart: unless-stopped
    environment:
      DOSESTEP_DATABASE_URL: postgresql+psycopg://dosestep@database/dosestep
      # Outside the URL, where some characters would need escaping.
      PGPASSWORD: *password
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

volumes:
  database:
  home:
