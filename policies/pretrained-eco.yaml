# The settings that made pretrained-eco.safetensors:
# vcenv train --config policies/pretrained-eco.yaml --out runs/pretrained-eco
version: 2
task: eco
algo: es
on_top_of: tuned
corrections:
  offset: 0.05
  smoothing: 0.5
  energy_worth: 300
  gap_buffer_s: 1.0
  guard_buffer_s: 0.4
  guard_closing_s: 1.0
  rise_mps3: 0.35
  stop_share: 0.25
  limit_share: 0.3
  pulling_feed: 1.0
  braking_feed: 0.6
cost_price: 0.6  # as in the search for `tuned`; without it the network learns to dip inside the margin
steps: 60000000
evaluate_every: 6000000
evaluation_episodes: 256
hyperparameters: {noise_std: 0.2, learning_rate: 0.005}
