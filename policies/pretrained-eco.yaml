# The settings that made pretrained-eco.safetensors:
# vcenv train --config policies/pretrained-eco.yaml --out runs/pretrained-eco
version: 2
task: eco
algo: es
on_top_of: tuned
steps: 60000000
evaluate_every: 6000000
evaluation_episodes: 256
hyperparameters: {noise_std: 0.05, learning_rate: 0.004}
