# The settings that made from-scratch-follow.safetensors:
# vcenv train --config policies/from-scratch-follow.yaml --out runs/from-scratch-follow
version: 2
algo: ppo-grouped
task: follow
steps: 110000000
evaluate_every: 22000000
evaluation_episodes: 512
hyperparameters:
  n_envs: 2048
  batch_size: 4096
  net_arch: [80, 80, 80]
  critic_arch: [80, 80, 80]
  learning_rate: 0.004
  noise_end: 0.03
  noise_start: 0.25
