version: 2
algo: ppo
steps: 2200000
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
reward: mine:time_gap
wrapper: mine:Shaped
hyperparameters:
  n_envs: 512
  learning_rate: 0.005
  gamma: 0.95
  net_arch:
  - 32
  - 32
  activation: relu
  reward_scale: 0.4
  batch_size: 1024
  ent_coef: 0.02
  n_steps: 8
  n_epochs: 2
  gae_lambda: 0.8
  clip_range: 0.2
  log_std_init: -0.7
evaluate_every: 220000
evaluation_episodes: 128
threads: 1
