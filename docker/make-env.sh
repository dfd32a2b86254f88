#!/bin/sh
# Writes .env beside this script, with a random secret for each login. It never replaces one.
set -eu
file="$(dirname "$0")/.env"
if [ -e "$file" ]; then
    echo "$file is there already, and the servers may have been set up with it." >&2
    exit 1
fi
umask 077
for name in GRAFANA_ADMIN_PASSWORD INFLUXDB_ADMIN_PASSWORD INFLUXDB_READER_PASSWORD \
    INFLUXDB_TOKEN MQTT_SENSORS_PASSWORD MQTT_SERVICE_PASSWORD; do
    echo "$name=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"
done >"$file"
echo "Wrote $file"
