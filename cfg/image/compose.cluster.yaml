# Three NATS servers and two hosts. Post to port 8081 or 8082: the one host that has the output prints it.
x-nats: &nats
  image: nats:2-alpine
  restart: unless-stopped
  healthcheck:
    test: wget -q -O /dev/null http://127.0.0.1:8222/healthz
    interval: 5s
    start_period: 30s

x-host: &host
  image: hindcast:main
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    ADMIN_TOKEN: "${ADMIN_TOKEN:-}"
  depends_on:
    nats-1: { condition: service_healthy }
    nats-2: { condition: service_healthy }
    nats-3: { condition: service_healthy }

services:
  nats-1:
    <<: *nats
    command: >-
      --name nats-1 --addr 0.0.0.0 --http_port 8222 --jetstream --store_dir /data
      --cluster_name hindcast --cluster nats://0.0.0.0:6222 --routes nats://nats-2:6222,nats://nats-3:6222
    volumes: ["nats-1:/data"]
  nats-2:
    <<: *nats
    command: >-
      --name nats-2 --addr 0.0.0.0 --http_port 8222 --jetstream --store_dir /data
      --cluster_name hindcast --cluster nats://0.0.0.0:6222 --routes nats://nats-1:6222,nats://nats-3:6222
    volumes: ["nats-2:/data"]
  nats-3:
    <<: *nats
    command: >-
      --name nats-3 --addr 0.0.0.0 --http_port 8222 --jetstream --store_dir /data
      --cluster_name hindcast --cluster nats://0.0.0.0:6222 --routes nats://nats-1:6222,nats://nats-2:6222
    volumes: ["nats-3:/data"]

  host-1:
    <<: *host
    hostname: host-1
    ports: ["127.0.0.1:8081:8080", "127.0.0.1:5581:5580"]
    volumes:
      - ./cluster.toml:/srv/hindcast/hindcast.toml:ro
      - ./run:/srv/hindcast/run:ro
      - host-1:/srv/hindcast/data
  host-2:
    <<: *host
    hostname: host-2
    ports: ["127.0.0.1:8082:8080", "127.0.0.1:5582:5580"]
    volumes:
      - ./cluster.toml:/srv/hindcast/hindcast.toml:ro
      - ./run:/srv/hindcast/run:ro
      - host-2:/srv/hindcast/data

volumes:
  nats-1:
  nats-2:
  nats-3:
  host-1:
  host-2:
