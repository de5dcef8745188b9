version: 2
algo: sac
steps: 16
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
wrapper: stable_baselines3.common.vec_env:VecNormalize
hyperparameters:
  n_envs: 2
  learning_rate: 0.001
  gamma: 0.95
  net_arch:
  - 2
  activation: relu
  reward_scale: 0.4
  batch_size: 4
  ent_coef: 0.01
  buffer_size: 64
  learning_starts: 4
  gradient_steps: 1
  tau: 0.02
evaluate_every: 5000
evaluation_episodes: 1
threads: 1
