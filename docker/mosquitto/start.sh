#!/bin/sh
# Makes the two logins from the environment, then starts the broker.
set -eu
umask 077
logins=/mosquitto/data/logins
rm -rf "$logins"
mkdir "$logins"
printf 'spanwatch:%s\nsensors:%s\n' "$MQTT_SERVICE_PASSWORD" "$MQTT_SENSORS_PASSWORD" \
    >"$logins/passwords"
mosquitto_passwd -U "$logins/passwords"
cat >"$logins/access" <<'END'
user spanwatch
topic read #
topic read $SYS/#

user sensors
topic write #
END
if [ "$(id -u)" = 0 ]; then
    chown -R mosquitto /mosquitto/data  # the user that the broker changes to
fi
exec mosquitto -c /mosquitto/config/mosquitto.conf
