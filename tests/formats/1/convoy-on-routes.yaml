# Scenario format 1, with the fields for convoys and routes. Never edit this file: users have stored its like.
version: 1
name: convoy-on-routes
line:
  name: main line
  sections: [{position_m: 0, speed_limit_mps: 30}]
  end_m: 12000
  junctions:
    - name: Ash
      position_m: 2000
      kind: converging
      switch_speed_mps: 18
      branch: {name: Ash branch, sections: [{position_m: 0, speed_limit_mps: 22, gradient_permil: 3}], end_m: 1500}
    - name: Elm
      position_m: 3500
      kind: diverging
      switch_speed_mps: 20
      branch:
        name: Elm branch
        sections: [{position_m: 0, speed_limit_mps: 25}]
        end_m: 5000
        stations: [{name: Elm Park, position_m: 5000}]
trains:
  - {stock: class-450, start_m: 1200, speed_profile: {mean_mps: 20, amplitude_mps: 3, period_s: 60}}
  - {stock: class-455, joins: Ash, branch: Elm, speed_profile: {by: place, points: [[500, 15], [3000, 24]]}}
  - {stock: class-220, speed_profile: {by: time, points: [[0, 10], [100, 10], [100, 25]]}}
duration_s: 240
adhesion: 0.9
on_sight_after_s: 45
layover_s: 120
etcs: {in_convoy: true}
