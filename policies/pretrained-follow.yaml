# The settings that made pretrained-follow.safetensors:
# vcenv train --config policies/pretrained-follow.yaml --out runs/pretrained-follow
version: 2
task: follow
algo: es
on_top_of: tuned
steps: 40000000
evaluate_every: 5000000
evaluation_episodes: 256
hyperparameters: {noise_std: 0.05, learning_rate: 0.004}
