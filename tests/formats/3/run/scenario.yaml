version: 1
name: eco
description: ''
line: hilly-1
trains:
- stock:
    name: class-455
    length_m: 161.84
    mass_t: 271.9
    rotating_mass_factor: 1.0675
    max_speed_mps: 33.6
    service_rate_mps2: 0.6
    emergency_rate_mps2: 1.2
    davis_a_n: 7104.0
    davis_b_ns_per_m: 270.2
    davis_c_ns2_per_m2: 28.94
    tractive_effort_n:
    - [0.0, 188000.0]
    - [4.0, 188000.0]
    - [8.0, 156000.0]
    - [12.0, 160000.0]
    - [16.0, 94000.0]
    - [20.0, 52000.0]
    - [25.0, 32000.0]
    - [30.0, 20000.0]
    - [33.6, 14000.0]
    max_acceleration_mps2: null
    lag_s: 0.5
    traction_efficiency: 0.85
    regeneration_efficiency: 0.4
    electric_brake_force_n: null
    electric_brake_power_w: 1500000.0
    etcs_brakes: null
    assumptions: ['Mass, traction and resistance follow the EGTRAIN simulator''s public inputs; no paper has them.']
  stops: all
  stop_at_end: true
  dwell_s: 60.0
  departure_s: 0.0
  joins: null
  branch: null
  start_m: null
  start_speed_mps: 0.0
  cruise_speed_mps: null
  speed_profile: null
  control_delay_s: null
  connected: true
  timetable: []
- stock:
    name: class-455
    length_m: 161.84
    mass_t: 271.9
    rotating_mass_factor: 1.0675
    max_speed_mps: 33.6
    service_rate_mps2: 0.6
    emergency_rate_mps2: 1.2
    davis_a_n: 7104.0
    davis_b_ns_per_m: 270.2
    davis_c_ns2_per_m2: 28.94
    tractive_effort_n:
    - [0.0, 188000.0]
    - [4.0, 188000.0]
    - [8.0, 156000.0]
    - [12.0, 160000.0]
    - [16.0, 94000.0]
    - [20.0, 52000.0]
    - [25.0, 32000.0]
    - [30.0, 20000.0]
    - [33.6, 14000.0]
    max_acceleration_mps2: null
    lag_s: 0.5
    traction_efficiency: 0.85
    regeneration_efficiency: 0.4
    electric_brake_force_n: null
    electric_brake_power_w: 1500000.0
    etcs_brakes: null
    assumptions: ['Mass, traction and resistance follow the EGTRAIN simulator''s public inputs; no paper has them.']
  stops: all
  stop_at_end: true
  dwell_s: 60.0
  departure_s: 0.0
  joins: null
  branch: null
  start_m: null
  start_speed_mps: 0.0
  cruise_speed_mps: null
  speed_profile: null
  control_delay_s: null
  connected: true
  timetable: []
events: []
switch_failures: []
random:
  stock:
  - name: class-455
    length_m: 161.84
    mass_t: 271.9
    rotating_mass_factor: 1.0675
    max_speed_mps: 33.6
    service_rate_mps2: 0.6
    emergency_rate_mps2: 1.2
    davis_a_n: 7104.0
    davis_b_ns_per_m: 270.2
    davis_c_ns2_per_m2: 28.94
    tractive_effort_n:
    - [0.0, 188000.0]
    - [4.0, 188000.0]
    - [8.0, 156000.0]
    - [12.0, 160000.0]
    - [16.0, 94000.0]
    - [20.0, 52000.0]
    - [25.0, 32000.0]
    - [30.0, 20000.0]
    - [33.6, 14000.0]
    max_acceleration_mps2: null
    lag_s: 0.5
    traction_efficiency: 0.85
    regeneration_efficiency: 0.4
    electric_brake_force_n: null
    electric_brake_power_w: 1500000.0
    etcs_brakes: null
    assumptions: ['Mass, traction and resistance follow the EGTRAIN simulator''s public inputs; no paper has them.']
  - name: class-450
    length_m: 163.2
    mass_t: 340.0
    rotating_mass_factor: 1.0675
    max_speed_mps: 44.7
    service_rate_mps2: 0.7
    emergency_rate_mps2: 1.2
    davis_a_n: 8758.0
    davis_b_ns_per_m: 277.4
    davis_c_ns2_per_m2: 28.94
    tractive_effort_n:
    - [0.0, 400000.0]
    - [4.0, 400000.0]
    - [8.0, 240000.0]
    - [12.0, 168000.0]
    - [16.0, 128000.0]
    - [20.0, 102000.0]
    - [25.0, 82000.0]
    - [30.0, 68000.0]
    - [33.6, 62000.0]
    - [44.7, 46000.0]
    max_acceleration_mps2: null
    lag_s: 0.5
    traction_efficiency: 0.85
    regeneration_efficiency: 0.4
    electric_brake_force_n: null
    electric_brake_power_w: 1500000.0
    etcs_brakes: null
    assumptions: ['Mass, traction and resistance follow the EGTRAIN simulator''s public inputs; no paper has them.']
  - name: class-220
    length_m: 95.0
    mass_t: 185.6
    rotating_mass_factor: 1.0675
    max_speed_mps: 55.8
    service_rate_mps2: 0.8
    emergency_rate_mps2: 1.2
    davis_a_n: 4758.0
    davis_b_ns_per_m: 140.4
    davis_c_ns2_per_m2: 14.47
    tractive_effort_n:
    - [0.0, 160000.0]
    - [4.0, 160000.0]
    - [8.0, 160000.0]
    - [12.0, 127000.0]
    - [16.0, 98000.0]
    - [20.0, 79000.0]
    - [25.0, 63000.0]
    - [30.0, 55000.0]
    - [33.6, 49000.0]
    - [44.7, 37000.0]
    - [55.8, 29000.0]
    max_acceleration_mps2: null
    lag_s: 0.5
    traction_efficiency: 0.85
    regeneration_efficiency: 0.4
    electric_brake_force_n: null
    electric_brake_power_w: 1500000.0
    etcs_brakes: null
    assumptions: ['Mass, traction and resistance follow the EGTRAIN simulator''s public inputs; no paper has them.']
  stretch_m: [6000.0, 11000.0]
  stop_share: 0.3
  own_stops_share: 0.25
  dwell_s: [30.0, 60.0]
  rolling_share: 0.75
  leader_pace: [0.6, 1.0]
  pace_of: each-limit
  pace_change_s: null
  junction_share: 0.0
  junction_kind: diverging
  event_share: 0.3
  event_kinds: [speed-restriction, reduced-traction]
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
  in_convoy: false
adhesion: 1.0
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
time_limit_s: null
duration_s: null
v2v: {delay_s: 1.0, jitter_s: 0.0, interval_s: 1.0, loss: 0.0, burst_s: 0.0}
rbc: {delay_s: 1.0, jitter_s: 0.0, interval_s: 1.0, loss: 0.0, burst_s: 0.0}
contact_timer_s: 5.0
partial_supervision_speed_mps: 11.1
on_sight_after_s: null
balise_spacing_m: 500.0
balise_error_m: 5.0
odometry_share: 0.05
gnss_error_m: 2.0
position_error: random
speed_error_mps: 0.0
mass_factor: [1.0, 1.0]
platform_m: 1000.0
stop_window_m: 2.0
layover_s: 300.0
precise_stops: true
overlap_m: 6.0
timetable_supplement: null
block_length_m: 500.0
aspects: 4
sighting_m: 200.0
switching_s: 8.0
