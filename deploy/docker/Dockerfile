# One image for the web process, the worker, beat and the commands. Build it in the root of a clone:
#   docker build --file deploy/docker/Dockerfile --tag corpactions .

FROM debian:bookworm-slim AS base
# Debian replaces a package's version with each security update, so none is pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates python3 \
    && rm -rf /var/lib/apt/lists/*

FROM base AS build
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends python3-venv \
    && rm -rf /var/lib/apt/lists/*
COPY . /source
RUN python3 -m venv /opt/corpactions \
    && /opt/corpactions/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM base
RUN useradd --uid 10001 --user-group --home-dir /var/lib/corpactions --shell /usr/sbin/nologin corpactions \
    && install --directory --owner corpactions --group corpactions --mode 700 /var/lib/corpactions
COPY --from=build /opt/corpactions /opt/corpactions
ENV PATH=/opt/corpactions/bin:$PATH \
    CORPACTIONS_DATA_DIR=/var/lib/corpactions \
    PYTHONUNBUFFERED=1
USER 10001
WORKDIR /var/lib/corpactions
VOLUME /var/lib/corpactions
EXPOSE 8000
CMD ["gunicorn", "corpactions.wsgi", "--bind", "0.0.0.0:8000", "--workers", "4", "--threads", "4", "--timeout", "300"]
