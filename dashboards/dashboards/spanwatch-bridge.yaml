# Written by `spanwatch dashboards`.
{
  "apiVersion": 1,
  "providers": [
    {
      "name": "spanwatch-bridge",
      "type": "file",
      "folder": "spanwatch bridge",
      "options": {
        "path": "/etc/grafana/provisioning/dashboards/spanwatch-bridge"
      }
    }
  ]
}
