# The settings that made pretrained-unshielded.safetensors:
# vcenv train --config policies/pretrained-unshielded.yaml --out runs/pretrained-unshielded
version: 2
task: unshielded
algo: es
on_top_of: tuned
corrections:
  gap_buffer_s: 1.0
  guard_buffer_s: 0.6
  guard_closing_s: 1.5
  pulling_feed: 0.6
  braking_feed: 0.4
  rise_mps3: 0.5
  speed_buffer_mps: 0.08
  limit_buffer_s: 0.6
steps: 18000000
evaluate_every: 3000000
evaluation_episodes: 512
hyperparameters: {noise_std: 0.15, learning_rate: 0.005, budget_share: 0.6}
