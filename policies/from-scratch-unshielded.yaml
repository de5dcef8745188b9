# The settings that made from-scratch-unshielded.safetensors:
# vcenv train --config policies/from-scratch-unshielded.yaml --out runs/from-scratch-unshielded
version: 2
algo: ppo-grouped
task: unshielded
cost_price: 0.3
steps: 140000000
evaluate_every: 20000000
evaluation_episodes: 1024
hyperparameters:
  n_envs: 2048
  batch_size: 4096
  net_arch: [80, 80, 80]
  critic_arch: [80, 80, 80]
  learning_rate: 0.003
  noise_end: 0.03
  gamma: 0.998
  gae_lambda: 0.975
  noise_start: 0.3
  shielded_share: 0.06
  budget_share: 0.7
