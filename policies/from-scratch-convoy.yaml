# The settings that made from-scratch-convoy.safetensors:
# vcenv train --config policies/from-scratch-convoy.yaml --out runs/from-scratch-convoy
version: 2
algo: ppo-grouped
task: convoy
all_followers: true
steps: 50000000
evaluate_every: 10000000
evaluation_episodes: 128
hyperparameters:
  n_envs: 1280
  batch_size: 2560
  net_arch: [64, 64, 64]
  critic_arch: [64, 64, 64]
  learning_rate: 0.004
  noise_end: 0.03
  own_share: 0.8
  noise_start: 0.25
  gamma: 0.998
