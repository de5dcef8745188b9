# The settings that made from-scratch-unshielded.safetensors:
# vcenv train --config policies/from-scratch-unshielded.yaml --out runs/from-scratch-unshielded
version: 2
algo: ppo-grouped
task: unshielded
steps: 10000000
evaluate_every: 2500000
evaluation_episodes: 512
hyperparameters: {intrusion_price: 0.3, shielded_share: 0.25}
