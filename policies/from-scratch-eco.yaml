# The settings that made from-scratch-eco.safetensors:
# vcenv train --config policies/from-scratch-eco.yaml --out runs/from-scratch-eco
version: 2
algo: ppo-grouped
task: eco
steps: 60000000
evaluate_every: 20000000
evaluation_episodes: 256
hyperparameters: {batch_size: 2048, gamma: 0.9995, progress_reward: 50, cut_price: 0.2, noise_start: 0.3, noise_end: 0.04}
