# The settings that made from-scratch-follow.safetensors:
# vcenv train --config policies/from-scratch-follow.yaml --out runs/from-scratch-follow
version: 2
algo: ppo-grouped
task: follow
steps: 10000000
evaluate_every: 5000000
evaluation_episodes: 256
