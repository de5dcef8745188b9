# The settings that made from-scratch-convoy.safetensors:
# vcenv train --config policies/from-scratch-convoy.yaml --out runs/from-scratch-convoy
version: 2
algo: ppo-grouped
task: convoy
all_followers: true
steps: 20000000
evaluate_every: 4000000
evaluation_episodes: 48
hyperparameters: {n_envs: 640, batch_size: 1280, own_share: 0.8, noise_start: 0.25, noise_end: 0.03}
