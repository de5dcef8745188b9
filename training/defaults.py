"""Each algorithm's hyperparameters and steps, on a scenario and on a task. `docs/algorithms.md` gives their origin."""

from typing import Any

_COMMON = {"gamma": 0.95, "net_arch": (64, 64), "activation": "relu", "reward_scale": 0.4}
_STEADY_PPO = _COMMON | {
    "activation": "tanh",
    "n_envs": 256,
    "learning_rate": 2e-3,
    "n_steps": 32,
    "batch_size": 1024,
    "n_epochs": 3,
    "gae_lambda": 0.8,
    "clip_range": 0.2,
    "ent_coef": 0.003,
    "log_std_init": -0.7,
}
_QUICK_PPO = _STEADY_PPO | {
    "net_arch": (32, 32),
    "activation": "relu",
    "n_envs": 512,
    "learning_rate": 5e-3,
    "n_steps": 8,
    "n_epochs": 1,  # fresh steps cost less than a second pass over old ones
    "ent_coef": 0.02,  # with less, a short run often settles for a longer headway
}
_OFF_POLICY = _COMMON | {
    "n_envs": 32,
    "learning_rate": 1e-3,
    "batch_size": 256,
    "buffer_size": 300_000,
    "learning_starts": 2_000,
    "gradient_steps": 1,
    "tau": 0.02,
}
_ES = {"net_arch": (32,), "activation": "tanh", "n_envs": 1024, "learning_rate": 0.01, "pairs": 128, "noise_std": 0.1}
_GROUPED = {
    "n_envs": 1024,
    "group": 4,
    "net_arch": (64, 64),
    "critic_arch": (64, 64),
    "activation": "silu",
    "derived_inputs": True,
    "critic_sees_truth": True,
    "optimizer": "soap",
    "learning_rate": 5e-3,
    "n_steps": 64,
    "batch_size": 2048,
    "n_epochs": 1,
    "gamma": 0.999,
    "gae_lambda": 0.98,
    "clip_range": 0.2,
    "noise_start": 0.3,
    "noise_end": 0.04,
    "shielded_share": 0.3,
}
DEFAULTS: dict[str, dict[str, Any]] = {
    "ppo-grouped": _GROUPED | {"gamma": 0.95, "gae_lambda": 0.8, "n_steps": 32},
    "ppo": _QUICK_PPO,
    "ppo-lagrangian": _STEADY_PPO | {"override_budget": 0.005, "cost_budget": 0.001, "multiplier_rate": 0.03},
    "sac": _OFF_POLICY | {"ent_coef": 0.01},
    "td3": _OFF_POLICY | {"action_noise": 0.2},
    "es": _ES,
}
DEFAULT_STEPS = {
    "ppo-grouped": 10_000_000,
    "ppo": 3_600_000,
    "ppo-lagrangian": 5_000_000,
    "sac": 500_000,
    "td3": 500_000,
    "es": 100_000_000,
}

# Settings keep the defaults of their own format, so that a stored run resumes and repeats as it was.
DEFAULTS_BY_FORMAT = {1: DEFAULTS | {"ppo": _STEADY_PPO}, 2: DEFAULTS}
STEPS_BY_FORMAT = {1: DEFAULT_STEPS | {"ppo": 5_000_000}, 2: DEFAULT_STEPS}
EVALUATIONS_BY_FORMAT = {1: 20, 2: 10}

# A score is paid for over minutes, and a step's share of it is small.
_LONG_VIEW = {"gamma": 0.97, "reward_scale": 0.5, "progress_reward": 100.0}
_TASK_PPO = (
    _QUICK_PPO
    | _LONG_VIEW
    | {"n_envs": 256, "n_steps": 16, "n_epochs": 2, "gae_lambda": 0.9, "ent_coef": 0.0, "log_std_init": -1.0}
)
_BUDGET = {"budget_share": 0.5, "multiplier_rate": 0.03}
_TASK_OFF_POLICY = {"n_envs": 128, "reward_scale": 0.5}
_SLOPES = {"cut_price": 0.3, "idle_price": 0.5, "intrusion_price": 0.3}
COST_PRICES = {"ppo-grouped": 0.6}
TASK_DEFAULTS: dict[str, dict[str, Any]] = {
    "ppo-grouped": _GROUPED | _SLOPES | _BUDGET | {"progress_reward": 30.0, "own_share": 0.0, "delay_foresight": True},
    "ppo": _TASK_PPO,
    "ppo-lagrangian": _TASK_PPO | _BUDGET | {"override_budget": 0.005},
    "sac": DEFAULTS["sac"] | _TASK_OFF_POLICY | {"learning_rate": 1.5e-3, "gamma": 0.97, "progress_reward": 160.0},
    "td3": DEFAULTS["td3"] | _TASK_OFF_POLICY | {"learning_rate": 2.8e-3, "gamma": 0.9, "progress_reward": 65.0},
    "es": _ES | _BUDGET,
}


def _with(ppo: dict[str, Any], grouped: dict[str, Any], **others: dict[str, Any]) -> dict[str, dict[str, Any]]:
    changes = {"ppo-grouped": grouped, "ppo": ppo, "ppo-lagrangian": ppo} | others
    return {algo: usual | changes.get(algo, {}) for algo, usual in TASK_DEFAULTS.items()}


# Here a learner would rather stand still than risk an intervention or a poor stop, unless progress pays more.
DEFAULTS_BY_TASK = {
    "follow": _with(
        grouped={},
        ppo={"reward_scale": 0.3, "learning_rate": 2e-3, "gamma": 0.99, "progress_reward": 200.0, "ent_coef": 0.01},
        sac={"reward_scale": 0.3, "learning_rate": 3.7e-3, "gamma": 0.98, "progress_reward": 185.0},
        td3={"reward_scale": 0.3, "learning_rate": 3.8e-3, "gamma": 0.98, "progress_reward": 510.0},
    ),
    "metro": _with(
        grouped={"progress_reward": 200.0, "cut_price": 0.5},
        ppo={"reward_scale": 0.3, "learning_rate": 5e-3, "gamma": 0.99, "progress_reward": 1000.0},
        sac={"reward_scale": 0.3, "learning_rate": 3.8e-3, "gamma": 0.98, "progress_reward": 510.0},
        # TD3 starts late and slowly, or it sticks at full throttle.
        td3={
            "reward_scale": 0.3,
            "learning_rate": 2e-4,
            "gamma": 0.98,
            "progress_reward": 500.0,
            "learning_starts": 30_000,
        },
    ),
    # An accident forfeits the progress that is left, which must outweigh all that the rest of the run would cost.
    "unshielded": _with(
        ppo={},
        grouped={
            "progress_reward": 150.0,
            "learning_rate": 3e-3,
            "gamma": 0.997,
            "gae_lambda": 0.97,
            "noise_start": 0.4,
        },
    ),
}
TASK_STEPS = DEFAULT_STEPS | {"ppo": 2_000_000, "ppo-lagrangian": 2_000_000, "sac": 400_000, "td3": 400_000}

# What `ppo-grouped` has by default, and the others take on a task if they are given it
LESSONS = (*_SLOPES, "own_share", "delay_foresight", "derived_inputs")
