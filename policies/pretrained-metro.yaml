# The settings that made pretrained-metro.safetensors:
# vcenv train --config policies/pretrained-metro.yaml --out runs/pretrained-metro
version: 2
task: metro
algo: es
on_top_of: tuned
steps: 40000000
evaluate_every: 5000000
evaluation_episodes: 128
hyperparameters: {noise_std: 0.03, learning_rate: 0.003}
