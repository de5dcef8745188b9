version: 1
name: commuter
description: Three trains, and energy at twice its usual price
scenario:
  line: suburban-1
  trains: [{stock: class-450}, {stock: class-450}, {stock: class-450}]
  random: {stretch_m: [4000, 6000], stop_share: 0.5}
lines: {train: suburban-1, validation: suburban-2, test: suburban-3}
prices: {route_headway: 1, arrival: 0.25, net_energy: 4, override: 0.3, comfort: 2}
observation: raw
leader_too: false
cost_budget: 5
episodes: 3
