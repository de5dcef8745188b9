# The settings that made pretrained.safetensors: vcenv train --config policies/pretrained.yaml --out runs/pretrained
version: 1
algo: ppo
steps: 10000000
imitate: cacc
evaluation_episodes: 256
reward_weights: {headroom: 0.35, jerk: 1.2, override: 3.5}
hyperparameters:
  net_arch: [128, 128]
  n_envs: 512
  batch_size: 2048
  log_std_init: -3
  ent_coef: 0
  learning_rate: 0.0004
