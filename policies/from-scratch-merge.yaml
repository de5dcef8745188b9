# The settings that made from-scratch-merge.safetensors:
# vcenv train --config policies/from-scratch-merge.yaml --out runs/from-scratch-merge
version: 2
algo: ppo-grouped
task: merge
steps: 20000000
evaluate_every: 5000000
evaluation_episodes: 256
hyperparameters: {batch_size: 2048, noise_start: 0.3, noise_end: 0.04, delay_foresight: false}
