# The settings that made from-scratch-follow-assisted.safetensors:
# vcenv train --config policies/from-scratch-follow-assisted.yaml --out runs/from-scratch-follow-assisted
version: 2
algo: ppo-grouped
task: follow
observation: assisted
steps: 28000000
evaluate_every: 14000000
evaluation_episodes: 256
hyperparameters: {batch_size: 2048, gamma: 0.998, noise_end: 0.04}
