# Task format 1, with the fields for convoys and routes. Never edit this file: users have stored its like.
version: 1
name: merging-convoy
scenario:
  line: suburban-1
  trains: [{stock: class-450}, {stock: class-450}, {stock: class-455}]
  random:
    stretch_m: [4000, 6000]
    own_stops_share: 0.5
    leader_pace: [0.5, 0.9]
    pace_change_s: [40, 120]
    junction_share: 0.5
    junction_kind: converging
prices: {route_headway: 1, margin: 2, amplification: 100}
hears_head: true
hears_merging: true
