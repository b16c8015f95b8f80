# csd on PostgreSQL. There is no default secret, so make three first, and then the key that signs the seals:
#
#   (umask 077; for name in POSTGRES_PASSWORD CSD_DATABASE_PASSWORD CSD_OPERATOR_TOKEN; do echo "$name=$(openssl rand -hex 24)"; done > .env)
#   docker compose run --build --rm --no-deps csd seal-key new /keys/seal.key
#   docker compose up
services:
  csd:
    build: .
    environment:
      CSD_DATABASE_URL: postgres://csd@postgres/csd?sslmode=disable
      # Apart from the URL, so that the password may hold any character.
      PGPASSWORD: ${CSD_DATABASE_PASSWORD:?set CSD_DATABASE_PASSWORD in .env}
      CSD_OPERATOR_TOKEN: ${CSD_OPERATOR_TOKEN:?set CSD_OPERATOR_TOKEN in .env}
      CSD_MARKET: ${CSD_MARKET:-sgbv}
      CSD_SEAL_KEY: /keys/seal.key
      CSD_BACKUPS: /backups
    volumes:
      - keys:/keys
      - backups:/backups
    ports:
      - 127.0.0.1:${CSD_PORT:-8080}:8080
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/readyz"]
      interval: 10s
      timeout: 3s
      start_period: 60s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 1m
    restart: unless-stopped

  postgres:
    image: postgres:18
    command: >-
      postgres -c shared_buffers=512MB -c wal_buffers=64MB -c max_wal_size=4GB -c checkpoint_timeout=15min
      -c work_mem=64MB -c maintenance_work_mem=256MB -c random_page_cost=1.1 -c jit=off
    environment:
      # The superuser's, which csd is never given.
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
      CSD_DATABASE_PASSWORD: ${CSD_DATABASE_PASSWORD:?set CSD_DATABASE_PASSWORD in .env}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale=C --data-checksums
    volumes:
      # The image keeps its data in 18/docker, under this folder.
      - ledger:/var/lib/postgresql
      - ./packaging/compose/owner.sql:/docker-entrypoint-initdb.d/owner.sql:ro
    healthcheck:
      # Over TCP, because the server that first sets up the volume listens on its socket alone.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, csd]
      interval: 2s
      timeout: 3s
      start_period: 60s
    shm_size: 512mb
    stop_grace_period: 1m
    restart: unless-stopped

volumes:
  ledger:
  keys:
  backups:
