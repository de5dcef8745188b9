version: 1
name: mine
description: ''
trains:
- stock: class-450
  stops: all
  stop_at_end: true
  dwell_s: 60.0
  departure_s: 0.0
  branch: null
  start_m: null
  start_speed_mps: 0.0
  cruise_speed_mps: null
  control_delay_s: null
  connected: true
  timetable: []
- stock: class-450
  stops: all
  stop_at_end: true
  dwell_s: 60.0
  departure_s: 0.0
  branch: null
  start_m: null
  start_speed_mps: 0.0
  cruise_speed_mps: null
  control_delay_s: null
  connected: true
  timetable: []
events: []
switch_failures: []
random:
  stock: []
  stretch_m: null
  stop_share: 1.0
  dwell_s: null
  rolling_share: 0.0
  leader_pace: [1.0, 1.0]
  pace_of: null
  junction_share: 0.0
  event_share: 0.0
  event_kinds: [emergency-stop, speed-restriction, degraded-radio, radio-outage, ato-failure, reduced-traction]
signalling: vc-dynamic
evc: filter
stopping_proof: true
braking_curves: service
etcs:
  available_adhesion: 0.0
  service_brake_interface: false
  traction_cut_off_interface: false
  supervised_location_m: 0.0
  release_speed_mps: 2.0
  indication: era-tool-3
convoy_braking: false
convoy_departure: false
sm0_m: 50.0
th_v_mps: 1.0
th_s_m: 100.0
tick_s: 0.5
decision_s: 1.0
control_delay_s: null
evc_reaction_s: 0.5
brake_build_up_s: 2.5
time_limit_s: 300.0
v2v: {delay_s: 1.0, jitter_s: 0.0, interval_s: 1.0, loss: 0.0, burst_s: 0.0}
rbc: {delay_s: 1.0, jitter_s: 0.0, interval_s: 1.0, loss: 0.0, burst_s: 0.0}
contact_timer_s: 5.0
partial_supervision_speed_mps: 11.1
balise_spacing_m: 500.0
balise_error_m: 5.0
odometry_share: 0.05
gnss_error_m: 2.0
position_error: random
speed_error_mps: 0.0
mass_factor: [1.0, 1.0]
platform_m: 1000.0
stop_window_m: 25.0
precise_stops: false
overlap_m: 25.0
timetable_supplement: null
block_length_m: 500.0
aspects: 4
sighting_m: 200.0
switching_s: 8.0
line:
  name: level
  sections:
  - {position_m: 0.0, speed_limit_mps: 20.0}
  end_m: 800.0
