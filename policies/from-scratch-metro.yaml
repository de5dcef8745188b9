# The settings that made from-scratch-metro.safetensors:
# vcenv train --config policies/from-scratch-metro.yaml --out runs/from-scratch-metro
version: 2
algo: ppo-grouped
task: metro
cost_price: 2
steps: 70000000
evaluate_every: 14000000
evaluation_episodes: 512
hyperparameters:
  n_envs: 2048
  batch_size: 4096
  net_arch: [80, 80, 80]
  critic_arch: [80, 80, 80]
  learning_rate: 0.004
  noise_end: 0.03
  progress_reward: 100
