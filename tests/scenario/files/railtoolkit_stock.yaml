%YAML 1.2
---
schema: https://railtoolkit.org/schema/rolling-stock.json
schema_version: "2022.05"
trains:
  - {id: express, name: Schnellzug Süd, formation: [loco, coach, coach]}
  - {id: goods, name: Goods, formation: [loco, loco, wagon, wagon, wagon]}
vehicles:
  - id: loco
    name: Locomotive
    vehicle_type: traction unit
    length: 20
    mass: 90
    mass_traction: 60
    speed_limit: 144
    rotation_mass: 1.1
    base_resistance: 2.5
    rolling_resistance: 1.5
    air_resistance: 6
    tractive_effort: [[0, 200000], [36, 200000], [144, 50000]]
  - id: coach
    name: Coach
    vehicle_type: passenger
    length: 25
    mass: 45
    load_limit: 5
    speed_limit: 160
    base_resistance: 1
    rolling_resistance: 0.5
    air_resistance: 2
  - id: wagon
    name: Wagon
    vehicle_type: freight
    length: 15
    mass: 20
    load_limit: 60
    speed_limit: 90
    rotation_mass: 1.03
    base_resistance: 1.2
    air_resistance: 4
