%YAML 1.2
---
schema: https://railtoolkit.org/schema/running-path.json
schema_version: "2024.07"
paths:
  - id: up
    characteristic_sections:
      # position in m, speed in km/h, resistance in ‰
      - {position: 500, speed: 72, resistance: 2.5}
      - {position: 1500, speed: 108}
      - {position: 2500, resistance: -3}
      - {position: 4000, speed: 108}
  - id: down
    characteristic_sections:
      - {position: 4000, speed: 108, resistance: 3}
      - {position: 2500, resistance: -2.5}
      - {position: 500, speed: 72}
