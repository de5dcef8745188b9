version: 2
task: short
observation: raw
algo: es
steps: 2048
seed: 0
all_followers: false
on_top_of: multi-state
reward_weights: {}
hyperparameters:
  n_envs: 8
  learning_rate: 0.1
  net_arch:
  - 2
  activation: tanh
  multiplier_rate: 0.03
  budget_share: 0.5
  pairs: 2
  noise_std: 0.1
evaluate_every: 5000
evaluation_episodes: 2
threads: 1
