# The settings that made from-scratch-merge.safetensors:
# vcenv train --config policies/from-scratch-merge.yaml --out runs/from-scratch-merge
version: 2
algo: ppo-grouped
task: merge
steps: 30000000
evaluate_every: 6000000
evaluation_episodes: 512
hyperparameters:
  n_envs: 1024
  batch_size: 2048
  net_arch: [64, 64, 64]
  critic_arch: [64, 64, 64]
  learning_rate: 0.004
  noise_end: 0.03
  delay_foresight: false
