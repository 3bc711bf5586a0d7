# Build it from the repository's root: docker build -f docker/Dockerfile -t gridclear .
FROM rust:1.95-bookworm AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends cmake libclang-dev \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo build --release --locked && cp target/release/gridclear /gridclear

FROM debian:bookworm-slim
# Webhooks need the certificates, and the compose file's health check needs curl.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --home-dir /data gridclear
COPY --from=build /gridclear /usr/local/bin/gridclear
USER 10001
WORKDIR /data
ENV GRIDCLEAR_LISTEN=0.0.0.0:8080 GRIDCLEAR_LOG_FORMAT=json
EXPOSE 8080
ENTRYPOINT ["gridclear"]
CMD ["serve"]
