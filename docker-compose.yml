# Serves this machine alone. To serve a network, add deploy/network.yml; see docs/deployment.md.
x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Time for the work in hand. An idle container stops at once.
  stop_grace_period: 11m
  logging:
    driver: local # It rotates its files, which the default driver does not.

services:
  bchp:
    <<: *confined
    build: .
    # It starts without the database, and then refuses only the calls on sites.
    depends_on: [database]
    volumes:
      - database-socket:/run/postgresql
    deploy:
      replicas: ${BCHP_REPLICAS:-1}
    environment:
      # Right only while the proxy's port, below, is on loopback.
      BCHP_ALLOW_NO_KEYS: "true"
      BCHP_DATABASE_URL: ${BCHP_DATABASE_URL:-postgresql://bchp@/bchp?host=/run/postgresql}
      # With no value, each is passed on only if it is set.
      BCHP_API_KEYS:
      BCHP_READ_KEYS:
      BCHP_POST_KEYS:
      BCHP_ALLOWED_HOSTS:
      BCHP_WORKERS:
      BCHP_QUEUE_SIZE:
      BCHP_LOG_LEVEL:
      # For uvicorn, so that the log names the caller and not the proxy.
      FORWARDED_ALLOW_IPS: "*"

  # It has no network, so it needs no password. Only a container that mounts its socket reaches it.
  database:
    <<: *confined
    # Another major version cannot open the volume; see docs/deployment.md before changing it.
    image: postgres:17-alpine
    user: "70:70"
    network_mode: none
    environment:
      POSTGRES_USER: bchp
      POSTGRES_HOST_AUTH_METHOD: trust
    command: [postgres, -c, "listen_addresses="]
    tmpfs: ["/tmp:mode=1777,size=64m"]
    volumes:
      - sites:/var/lib/postgresql/data
      - database-socket:/var/run/postgresql

  proxy:
    <<: *confined
    image: nginx:stable-alpine
    user: "101:101"
    entrypoint: [nginx, -e, stderr, -g, "daemon off;"]
    depends_on: [bchp]
    ports:
      - "127.0.0.1:8000:8080"
    # Bodies wait here until they are whole. The size keeps callers from filling the memory.
    tmpfs: ["/tmp:mode=1777,size=256m"]
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
      - ./deploy/http.conf:/etc/nginx/listen.conf:ro

volumes:
  sites:
  database-socket:
