version: 1
algo: ppo
steps: 64
seed: 0
all_followers: false
reward_weights:
  pace: 1.0
  headroom: 0.125
  override: 0.75
  jerk: 0.125
  energy: 0.0
  violation: 1.0
  collision: 1000.0
hyperparameters:
  n_envs: 2
  learning_rate: 0.002
  gamma: 0.95
  net_arch:
  - 2
  reward_scale: 0.4
  batch_size: 1024
  ent_coef: 0.003
  n_steps: 32
  n_epochs: 3
  gae_lambda: 0.8
  clip_range: 0.2
  log_std_init: -0.7
evaluate_every: 5000
evaluation_episodes: 1
threads: 1
