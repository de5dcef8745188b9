version: 1
name: mine
description: ''
lines: {validation: validation-line.json}
prices:
  route_headway: 1.0
  arrival: 0.0
  lateness: 0.0
  arrival_spread: 0.0
  stop_error: 0.0
  net_energy: 2.0
  override: 0.0
  comfort: 0.0
observation: assisted
leader_too: false
cost_budget: null
episodes: 2
scenario: scenario.yaml
