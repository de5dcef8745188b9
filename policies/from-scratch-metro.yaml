# The settings that made from-scratch-metro.safetensors:
# vcenv train --config policies/from-scratch-metro.yaml --out runs/from-scratch-metro
version: 2
algo: ppo-grouped
task: metro
steps: 12000000
cost_price: 2
evaluate_every: 6000000
evaluation_episodes: 256
hyperparameters: {progress_reward: 100, gamma: 0.9995, noise_end: 0.04}
