#!/bin/sh
# Run by the image at its first start: a login for Grafana that can only read.
set -eu
influx v1 auth create --org "$DOCKER_INFLUXDB_INIT_ORG" --username reader \
    --password "$READER_PASSWORD" --read-bucket "$DOCKER_INFLUXDB_INIT_BUCKET_ID"
