# The settings that made from-scratch-eco.safetensors:
# vcenv train --config policies/from-scratch-eco.yaml --out runs/from-scratch-eco
version: 2
algo: ppo-grouped
task: eco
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
  cut_price: 0.2
  noise_start: 0.25
