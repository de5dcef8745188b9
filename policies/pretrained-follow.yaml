# The settings that made pretrained-follow.safetensors:
# vcenv train --config policies/pretrained-follow.yaml --out runs/pretrained-follow
version: 2
task: follow
algo: es
on_top_of: tuned
corrections:
  offset: 0.05
  smoothing: 0.4
  gap_buffer_s: 1.2
  guard_buffer_s: 0.5
  pulling_feed: 0.8
  braking_feed: 0.6
  rise_mps3: 0.2
  speed_buffer_mps: 0.15
  limit_buffer_s: 1.5
  stop_share: 0.2
steps: 36000000
evaluate_every: 6000000
evaluation_episodes: 256
hyperparameters: {noise_std: 0.2, learning_rate: 0.005}
