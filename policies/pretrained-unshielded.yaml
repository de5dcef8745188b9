# The settings that made pretrained-unshielded.safetensors:
# vcenv train --config policies/pretrained-unshielded.yaml --out runs/pretrained-unshielded
version: 2
task: unshielded
algo: es
on_top_of: tuned
# The settings of the last guard behind the leader, and of braking for a stop, are left out. With them it learns
# rare overruns and long spells inside the margin, which the strategy's cap on a pair's difference hides.
steps: 150000000
evaluate_every: 15000000
evaluation_episodes: 2000
hyperparameters: {noise_std: 0.1, learning_rate: 0.003}
corrections:
  braking_feed: 0.4
  closing_buffer_s: 1.5
  closing_share: 0.17
  drag_buffer_s: 0.67
  drift_gain: 0.15
  drift_share: 0.22
  fall_mps3: 0.29
  feed_gain: 0.14
  gap_braking_share: 0.18
  gap_buffer_m: 1.8
  gap_buffer_s: 1
  gap_gain: 0.049
  lag_s: 0.89
  leader_reach_m: 90
  leader_share: 0.18
  limit_buffer_s: 0.6
  limit_gain: 0.14
  limit_share: 0.17
  limit_warning_buffer_s: 0.6
  most_mps2: 0.24
  pulling_feed: 0.6
  release_mps3: 0.22
  rise_mps3: 0.5
  smoothing_gain: 0.13
  speed_buffer_mps: 0.08
  speed_gain: 0.14
  start_early_s: 0.45
  start_mps2: 0.22
  stop_warning_buffer_s: 0.6
  warning_s: 8.5
