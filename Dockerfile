# Any base with glibc, Node 24 and npm will do.
ARG BASE=node:24-slim

FROM ${BASE} AS build
WORKDIR /src
COPY . .
# For a registry of your own, build with --secret id=npmrc,src=FILE.
# The image gets the files of the package, the versions of the lock file, and no Node but the base's.
RUN --mount=type=secret,id=npmrc,target=/root/.npmrc \
    npm ci --no-audit --no-fund \
 && npm run --silent build \
 && mkdir /opt/hindcast \
 && tar -xzf "$(npm pack --silent)" -C /opt/hindcast --strip-components=1 --no-same-owner \
 && cp package-lock.json .npmrc /opt/hindcast \
 && cd /opt/hindcast \
 && npm ci --omit=dev --workspaces=false --prefer-offline --no-audit --no-fund \
 && rm -r package-lock.json .npmrc node_modules/.bin/node node_modules/node-linux-* \
 && rm -rf node_modules/*/prebuilds/darwin* node_modules/*/prebuilds/win32* \
      node_modules/zeromq/build/darwin node_modules/zeromq/build/win32 \
      node_modules/isolated-vm/*.tgz node_modules/better-sqlite3/deps \
      /src/node_modules /root/.npm

FROM ${BASE}
LABEL org.opencontainers.image.title="Hindcast" org.opencontainers.image.licenses="MPL-2.0"
COPY --from=build /opt/hindcast /opt/hindcast
WORKDIR /srv/hindcast
RUN ln -s /opt/hindcast/bin/hindcast.js /usr/local/bin/hindcast \
 && hindcast init \
 && cp -r /opt/hindcast/cfg/image/hindcast.toml /opt/hindcast/cfg/image/run . \
 && mkdir data \
 && chown -R 1000:1000 .

# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
ENV HINDCAST_LISTEN_HOST=0.0.0.0
VOLUME ["/srv/hindcast/run", "/srv/hindcast/data"]
EXPOSE 5514/tcp 5514/udp 5580 8080
HEALTHCHECK --start-period=30s CMD ["node", "/opt/hindcast/cfg/image/health-check.js"]
ENTRYPOINT ["hindcast"]
CMD ["run"]
