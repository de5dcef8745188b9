# The settings that made pretrained.safetensors: vcenv train --config policies/pretrained.yaml --out runs/pretrained
version: 1
algo: ppo
steps: 8000000
imitate: mpc
evaluation_episodes: 256
reward_weights: {headroom: 0.35, jerk: 2.5, override: 6, pace: 4}
hyperparameters:
  net_arch: [128, 128]
  n_envs: 512
  batch_size: 2048
  log_std_init: -3
  ent_coef: 0
  learning_rate: 0.0004
  gamma: 0.97
  reward_scale: 0.1
