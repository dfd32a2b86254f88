# Written by `spanwatch dashboards`.
{
  "apiVersion": 1,
  "groups": [
    {
      "name": "spanwatch-bridge",
      "folder": "spanwatch bridge",
      "interval": "1m",
      "rules": [
        {
          "uid": "spanwatch-bridge-damage-1",
          "title": "Damage, warning",
          "condition": "C",
          "data": [
            {
              "refId": "A",
              "datasourceUid": "spanwatch-bridge",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "A",
                "rawQuery": true,
                "query": "SELECT \"damage\" FROM \"status_suspenders\" GROUP BY \"suspender\"",
                "resultFormat": "time_series"
              }
            },
            {
              "refId": "B",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "B",
                "type": "reduce",
                "expression": "A",
                "reducer": "last"
              }
            },
            {
              "refId": "C",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "C",
                "type": "math",
                "expression": "$B >= 0.5"
              }
            }
          ],
          "for": "2m",
          "noDataState": "NoData",
          "execErrState": "Error",
          "labels": {
            "severity": "warning",
            "database": "bridge"
          },
          "annotations": {
            "summary": "Simulated data: {{ .Labels.suspender }} has a damage of 0.5 or more."
          }
        },
        {
          "uid": "spanwatch-bridge-damage-2",
          "title": "Damage, critical",
          "condition": "C",
          "data": [
            {
              "refId": "A",
              "datasourceUid": "spanwatch-bridge",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "A",
                "rawQuery": true,
                "query": "SELECT \"damage\" FROM \"status_suspenders\" GROUP BY \"suspender\"",
                "resultFormat": "time_series"
              }
            },
            {
              "refId": "B",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "B",
                "type": "reduce",
                "expression": "A",
                "reducer": "last"
              }
            },
            {
              "refId": "C",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "C",
                "type": "math",
                "expression": "$B >= 0.8"
              }
            }
          ],
          "for": "2m",
          "noDataState": "NoData",
          "execErrState": "Error",
          "labels": {
            "severity": "critical",
            "database": "bridge"
          },
          "annotations": {
            "summary": "Simulated data: {{ .Labels.suspender }} has a damage of 0.8 or more."
          }
        },
        {
          "uid": "spanwatch-bridge-beta-1",
          "title": "Reliability index, warning",
          "condition": "C",
          "data": [
            {
              "refId": "A",
              "datasourceUid": "spanwatch-bridge",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "A",
                "rawQuery": true,
                "query": "SELECT \"remaining_years\" FROM \"status_suspenders\" GROUP BY \"suspender\"",
                "resultFormat": "time_series"
              }
            },
            {
              "refId": "B",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "B",
                "type": "reduce",
                "expression": "A",
                "reducer": "last"
              }
            },
            {
              "refId": "C",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "C",
                "type": "math",
                "expression": "$B < 5"
              }
            }
          ],
          "for": "2m",
          "noDataState": "NoData",
          "execErrState": "Error",
          "labels": {
            "severity": "warning",
            "database": "bridge"
          },
          "annotations": {
            "summary": "Simulated data: {{ .Labels.suspender }} has less than 5 years until its index is below 3."
          }
        },
        {
          "uid": "spanwatch-bridge-beta-2",
          "title": "Reliability index, critical",
          "condition": "C",
          "data": [
            {
              "refId": "A",
              "datasourceUid": "spanwatch-bridge",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "A",
                "rawQuery": true,
                "query": "SELECT \"beta\" FROM \"status_suspenders\" GROUP BY \"suspender\"",
                "resultFormat": "time_series"
              }
            },
            {
              "refId": "B",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "B",
                "type": "reduce",
                "expression": "A",
                "reducer": "last"
              }
            },
            {
              "refId": "C",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "C",
                "type": "math",
                "expression": "$B < 3.0"
              }
            }
          ],
          "for": "2m",
          "noDataState": "NoData",
          "execErrState": "Error",
          "labels": {
            "severity": "critical",
            "database": "bridge"
          },
          "annotations": {
            "summary": "Simulated data: {{ .Labels.suspender }} has a reliability index below the target of 3."
          }
        },
        {
          "uid": "spanwatch-bridge-silence-1",
          "title": "Silent sensor, warning",
          "condition": "C",
          "data": [
            {
              "refId": "A",
              "datasourceUid": "spanwatch-bridge",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "A",
                "rawQuery": true,
                "query": "SELECT \"silence_level\" FROM \"status_sensors\" GROUP BY \"sensor\"",
                "resultFormat": "time_series"
              }
            },
            {
              "refId": "B",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "B",
                "type": "reduce",
                "expression": "A",
                "reducer": "last"
              }
            },
            {
              "refId": "C",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "C",
                "type": "math",
                "expression": "$B >= 1"
              }
            }
          ],
          "for": "2m",
          "noDataState": "NoData",
          "execErrState": "Error",
          "labels": {
            "severity": "warning",
            "database": "bridge"
          },
          "annotations": {
            "summary": "Simulated data: {{ .Labels.sensor }} has had no valid sample for longer than is allowed."
          }
        },
        {
          "uid": "spanwatch-bridge-silence-2",
          "title": "Silent sensor, critical",
          "condition": "C",
          "data": [
            {
              "refId": "A",
              "datasourceUid": "spanwatch-bridge",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "A",
                "rawQuery": true,
                "query": "SELECT \"silence_level\" FROM \"status_sensors\" GROUP BY \"sensor\"",
                "resultFormat": "time_series"
              }
            },
            {
              "refId": "B",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "B",
                "type": "reduce",
                "expression": "A",
                "reducer": "last"
              }
            },
            {
              "refId": "C",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "C",
                "type": "math",
                "expression": "$B >= 2"
              }
            }
          ],
          "for": "2m",
          "noDataState": "NoData",
          "execErrState": "Error",
          "labels": {
            "severity": "critical",
            "database": "bridge"
          },
          "annotations": {
            "summary": "Simulated data: {{ .Labels.sensor }} has had no valid sample for a day longer than is allowed."
          }
        },
        {
          "uid": "spanwatch-bridge-stopped",
          "title": "spanwatch has stopped",
          "condition": "C",
          "data": [
            {
              "refId": "A",
              "datasourceUid": "spanwatch-bridge",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "A",
                "rawQuery": true,
                "query": "SELECT count(\"alerts\") FROM \"assessments\" WHERE $timeFilter",
                "resultFormat": "time_series"
              }
            },
            {
              "refId": "B",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "B",
                "type": "reduce",
                "expression": "A",
                "reducer": "last"
              }
            },
            {
              "refId": "C",
              "datasourceUid": "__expr__",
              "relativeTimeRange": {
                "from": 600,
                "to": 0
              },
              "model": {
                "refId": "C",
                "type": "math",
                "expression": "$B < 1"
              }
            }
          ],
          "for": "2m",
          "noDataState": "Alerting",
          "execErrState": "Error",
          "labels": {
            "severity": "critical",
            "database": "bridge"
          },
          "annotations": {
            "summary": "Simulated data: No results for 600 s: figures and other alerts are not being updated."
          }
        }
      ]
    }
  ]
}
