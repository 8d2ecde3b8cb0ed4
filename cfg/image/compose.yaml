# One host, which follows the run directory beside this file as you edit it.
services:
  hindcast:
    image: hindcast:main
    build: ../..
    init: true
    restart: unless-stopped
    stop_grace_period: 30s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      ADMIN_TOKEN: "${ADMIN_TOKEN:-}"
    # Without "127.0.0.1:", these are open to other machines.
    ports:
      - "127.0.0.1:5580:5580"
      - "127.0.0.1:8080:8080"
      - "127.0.0.1:5514:5514"
      - "127.0.0.1:5514:5514/udp"
    volumes:
      - ./run:/srv/hindcast/run
      - data:/srv/hindcast/data

volumes:
  data:
