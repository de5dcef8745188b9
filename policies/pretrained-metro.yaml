# The settings that made pretrained-metro.safetensors:
# vcenv train --config policies/pretrained-metro.yaml --out runs/pretrained-metro
version: 2
task: metro
algo: es
on_top_of: tuned
corrections:
  offset: 0.03
  smoothing: 0.3
  gap_buffer_s: 1.5
  rise_mps3: 0.2
  fall_mps3: 0.2
  stop_share: 0.15
  reserve_s: 6
  lead_rise_mps3: 0.08
  lead_stop_share: 0.15
  lead_reserve_s: 6
steps: 36000000
evaluate_every: 6000000
evaluation_episodes: 128
hyperparameters: {noise_std: 0.15, learning_rate: 0.005}
