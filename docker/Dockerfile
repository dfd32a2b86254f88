# Build from the project's root: docker build -f docker/Dockerfile -t spanwatch .
FROM python:3.11.14-slim-bookworm AS build
WORKDIR /source
COPY LICENSE README.md constraints.txt pyproject.toml ./
COPY spanwatch spanwatch
RUN python -m venv /opt/spanwatch \
    && /opt/spanwatch/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11.14-slim-bookworm
# A new volume takes the owner of the folder that it is mounted on.
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin spanwatch \
    && install -d -o spanwatch -g spanwatch /var/lib/spanwatch /var/cache/spanwatch /provisioning
COPY --from=build /opt/spanwatch /opt/spanwatch
ENV PATH=/opt/spanwatch/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/spanwatch \
    PYTHONUNBUFFERED=1 \
    SPANWATCH_CONFIG=/etc/spanwatch/bridge.toml
USER 10001:10001
WORKDIR /var/lib/spanwatch
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/healthz')"]
ENTRYPOINT ["spanwatch"]
CMD ["run"]
