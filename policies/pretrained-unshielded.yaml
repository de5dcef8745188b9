# The settings that made pretrained-unshielded.safetensors:
# vcenv train --config policies/pretrained-unshielded.yaml --out runs/pretrained-unshielded
version: 2
task: unshielded
algo: es
on_top_of: tuned
steps: 24000000
evaluate_every: 4000000
evaluation_episodes: 512
hyperparameters: {noise_std: 0.02, learning_rate: 0.002, budget_share: 0.7}
