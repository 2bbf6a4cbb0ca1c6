# Build it from the project's root: docker build -f deploy/Dockerfile -t settop .
# docs/containers.md says how to run it.
FROM node:22-bookworm AS build
WORKDIR /opt/settop
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
# The build goes on without the native kernels if they fail, which an image must not do unnoticed.
RUN npm run build && test -f native/build/kernels.node && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
# ffmpeg records and transcodes. The rest are for radios, DVB cards, SRT, RIST and compressed files.
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        airspy bzip2 ca-certificates dvb-tools ffmpeg hackrf lz4 rist-tools rtl-sdr srt-tools xz-utils zstd \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /opt/settop
COPY --from=build /opt/settop/package.json ./
COPY --from=build /opt/settop/node_modules node_modules
COPY --from=build /opt/settop/native/build/kernels.node native/build/
COPY --from=build /opt/settop/dist dist
COPY deploy/docker/probe.yaml /etc/settop/
RUN ln -s /opt/settop/dist/control/cli/main.js /usr/local/bin/settop \
    && install -d -o node -g node /var/lib/settop

USER node
WORKDIR /var/lib/settop
VOLUME /var/lib/settop
EXPOSE 5004
HEALTHCHECK --start-period=30s \
    CMD ["node", "-e", "fetch('http://127.0.0.1:5004/livez').then((answer) => process.exit(answer.ok ? 0 : 1))"]
ENTRYPOINT ["settop"]
CMD ["serve", "--config", "/etc/settop/probe.yaml", "--data", "/var/lib/settop", "--host", "0.0.0.0"]
