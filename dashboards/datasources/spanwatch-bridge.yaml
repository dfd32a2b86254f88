# Written by `spanwatch dashboards`.
{
  "apiVersion": 1,
  "datasources": [
    {
      "name": "spanwatch bridge",
      "type": "influxdb",
      "uid": "spanwatch-bridge",
      "access": "proxy",
      "url": "http://influxdb:8086",
      "basicAuth": true,
      "basicAuthUser": "$SPANWATCH_INFLUXDB_USERNAME",
      "jsonData": {
        "dbName": "bridge",
        "httpMode": "GET",
        "version": "InfluxQL"
      },
      "secureJsonData": {
        "basicAuthPassword": "$SPANWATCH_INFLUXDB_PASSWORD"
      }
    }
  ]
}
