# Scenario format 1, with every field. Never edit this file: users have stored its like.
version: 1
name: every-field
description: Each setting, away from its default
line:
  name: branch line
  sections:
    - {position_m: 100, speed_limit_mps: 25, gradient_permil: 4, radius_m: 900}
    - {position_m: 2000, speed_limit_mps: 20}
  end_m: 6000
  stations: [{name: Halt, position_m: 3000}]
  junctions: [{name: Fork, position_m: 4500}]
  signals_m: [100, 1500, 3200, 4400]
  timing_points_m: [2500, 4000]
  assumptions: [made up]
trains:
  - {stock: class-450, stops: [Halt], dwell_s: 30, start_m: 900, start_speed_mps: 10, cruise_speed_mps: 18}
  - stock:
      name: railcar
      length_m: 40
      mass_t: 70
      rotating_mass_factor: 1.08
      max_speed_mps: 33
      service_rate_mps2: 0.7
      emergency_rate_mps2: 1.3
      davis_a_n: 1500
      davis_b_ns_per_m: 25
      davis_c_ns2_per_m2: 3
      tractive_effort_n: [[0, 80000], [33, 15000]]
      max_acceleration_mps2: 0.9
      lag_s: 0.4
      assumptions: [made up]
    stop_at_end: false
    departure_s: 5
    branch: Fork
    control_delay_s: 1.5
events:
  - {kind: speed-restriction, train: 0, at_m: 1200, until_m: 1600, speed_mps: 12}
  - {kind: degraded-radio, at_s: 60, duration_s: 30, link: both, delay_s: 2, jitter_s: 1, loss: 0.2}
  - {kind: reduced-traction, at_s: 10, duration_s: 20, share: 0.5}
switch_failures: [{junction: Fork, duration_s: 20}]
random: {stock: [], stretch_m: null, stop_share: 0.9, dwell_s: [20, 40], rolling_share: 0.1, leader_pace: [0.8, 1], junction_share: 0, event_share: 0.1}
signalling: etcs-l3
evc: brake
stopping_proof: false
braking_curves: etcs
convoy_braking: true
convoy_departure: true
sm0_m: 40
th_v_mps: 0.5
th_s_m: 80
tick_s: 0.25
decision_s: 0.5
control_delay_s: 0.75
evc_reaction_s: 0.25
brake_build_up_s: 2
time_limit_s: 2000
v2v: {delay_s: 0.5, jitter_s: 0.25, interval_s: 0.5, loss: 0.05}
rbc: {delay_s: 1.5, jitter_s: 0.5, interval_s: 2, loss: 0.01}
contact_timer_s: 10
partial_supervision_speed_mps: 8
balise_spacing_m: 400
balise_error_m: 3
odometry_share: 0.02
gnss_error_m: 1
position_error: bounds
platform_m: 500
stop_window_m: 30
block_length_m: 700
aspects: 3
sighting_m: 250
switching_s: 6
