# Mosquitto, InfluxDB, Grafana and spanwatch. docs/docker.md says how to start them.
name: spanwatch

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local  # which rotates its files

x-spanwatch: &spanwatch
  <<: *service
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  cap_drop: [ALL]

x-bridge: &bridge
  type: bind
  source: ${BRIDGE_FOLDER:-./bridge}
  target: /etc/spanwatch
  read_only: true

services:
  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0.22
    command: [sh, /mosquitto/config/start.sh]
    environment:
      MQTT_SERVICE_PASSWORD: ${MQTT_SERVICE_PASSWORD:?run make-env.sh first}
      MQTT_SENSORS_PASSWORD: ${MQTT_SENSORS_PASSWORD:?run make-env.sh first}
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - mosquitto:/mosquitto/data
    stop_grace_period: 1m  # to save a long queue
    healthcheck:
      test:
        - CMD-SHELL
        - >-
          mosquitto_sub -h 127.0.0.1 -p 1883 -u spanwatch -P "$$MQTT_SERVICE_PASSWORD"
          -t '$$SYS/broker/uptime' -C 1 -W 15
      interval: 30s
      timeout: 20s
      start_period: 30s

  influxdb:
    <<: *service
    image: influxdb:2.7.12
    environment:  # read at the first start only
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run make-env.sh first}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUXDB_TOKEN:?run make-env.sh first}
      DOCKER_INFLUXDB_INIT_ORG: spanwatch
      DOCKER_INFLUXDB_INIT_BUCKET: bridge
      READER_PASSWORD: ${INFLUXDB_READER_PASSWORD:?run make-env.sh first}
    ports: ["127.0.0.1:8086:8086"]
    volumes:
      - ./influxdb:/docker-entrypoint-initdb.d:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    healthcheck:
      test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"]
      interval: 10s
      timeout: 5s
      start_period: 2m

  spanwatch:
    <<: *spanwatch
    hostname: spanwatch
    environment:
      SPANWATCH_INFLUXDB_TOKEN: ${INFLUXDB_TOKEN:?run make-env.sh first}
      SPANWATCH_MQTT_USERNAME: spanwatch
      SPANWATCH_MQTT_PASSWORD: ${MQTT_SERVICE_PASSWORD:?run make-env.sh first}
      SPANWATCH_NOTIFY: ${SPANWATCH_NOTIFY:-}
    ports: ["127.0.0.1:8050:8050"]
    volumes:
      - *bridge
      - spanwatch:/var/lib/spanwatch
    stop_grace_period: 20s
    depends_on:
      influxdb: { condition: service_healthy }
      mosquitto: { condition: service_healthy }

  # Runs once at each `up`, so that Grafana's limits are those of bridge.toml.
  provisioning:
    <<: *spanwatch
    command: [dashboards, --output, /provisioning]
    restart: "no"
    healthcheck: { disable: true }
    volumes:
      - *bridge
      - provisioning:/provisioning

  grafana:
    <<: *service
    image: grafana/grafana:12.4.11
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run make-env.sh first}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/spanwatch-bridge/overview.json
      SPANWATCH_INFLUXDB_USERNAME: reader
      SPANWATCH_INFLUXDB_PASSWORD: ${INFLUXDB_READER_PASSWORD:?run make-env.sh first}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - type: volume
        source: provisioning
        target: /etc/grafana/provisioning
        read_only: true
        volume: { nocopy: true }  # or the image's own folder would make it root's
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 30s
      timeout: 5s
      start_period: 1m
    depends_on:
      influxdb: { condition: service_healthy }
      provisioning: { condition: service_completed_successfully }

  # Simulated sensors. Only a bridge.toml that says `simulated = true` stores what they send.
  demo:
    <<: *spanwatch
    profiles: [demo]
    command: [publish, --demo, --broker, "mqtt://mosquitto:1883"]
    environment:
      SPANWATCH_MQTT_USERNAME: sensors
      SPANWATCH_MQTT_PASSWORD: ${MQTT_SENSORS_PASSWORD:?run make-env.sh first}
    healthcheck: { disable: true }
    depends_on:
      spanwatch: { condition: service_healthy }

volumes:
  grafana:
  influxdb:
  influxdb-config:
  mosquitto:
  provisioning:
  spanwatch:
