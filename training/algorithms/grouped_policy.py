"""The networks of `GroupedPPO`, and what its critic sees that its actor does not."""

from typing import Any

import numpy as np
import torch
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import MlpExtractor

from training.vec_env import ConvoyVecEnv
from vcenv import ELEMENTS

_ELEMENT_GAIN = 3.0  # an element's spread is about a third of its range

# Each is about as large as a standardised input. The dwell matters most: the observed one stops at 20 s, so without it
# a late arrival looks as good as a punctual one.
_TRUE_STATE = {
    "share_left": lambda share: 3 * share - 1.5,
    "speed_mps": lambda speed: speed / 8 - 2,
    "dwell_left_s": lambda seconds: seconds / 8,
    "behind_m": lambda metres: np.sqrt(metres) / 10 - 2,
    "spare_m": lambda metres: np.copysign(np.sqrt(np.minimum(abs(metres), 1000)), metres) / 8 - 2,
    "leader_arrived": lambda flag: 3 * flag,
    "shielded": lambda flag: 1 - flag,
}


class Insight:
    """The critic's further inputs: the elements that are not observed, and true state."""

    def __init__(self, convoys: ConvoyVecEnv) -> None:
        self._convoys = convoys
        self._hidden = [number for number, name in enumerate(ELEMENTS) if name not in convoys.observation_names]
        self.width = len(self._hidden) + len(_TRUE_STATE)

    def write(self, columns: np.ndarray) -> None:
        """Into [environment, `width`]."""
        for column, (name, scaled) in enumerate(_TRUE_STATE.items()):
            columns[:, column] = scaled(self._convoys.situation[name])
        if self._hidden:
            elements = self._convoys.simulator.elements().reshape(len(columns), -1)
            columns[:, len(_TRUE_STATE) :] = _ELEMENT_GAIN * elements[:, self._hidden]


class _Networks(MlpExtractor):
    def forward_critic(self, features: torch.Tensor) -> torch.Tensor:
        """Asked with the observation alone, as by `predict_values`, the critic takes the rest as 0."""
        first: Any = self.value_net[0]
        return self.value_net(torch.nn.functional.pad(features, (0, first.in_features - features.shape[-1])))


class GroupedPolicy(ActorCriticPolicy):
    """Its critic has `insight` more inputs than its actor, which starts at `first_action`. Its noise is not learned."""

    def __init__(self, *arguments: Any, insight: int = 0, first_action: float = 0.0, **keywords: Any) -> None:
        self._insight = insight
        keywords["ortho_init"] = False
        super().__init__(*arguments, **keywords)
        for part, gain in ((self.mlp_extractor, 1.0), (self.action_net, 0.01), (self.value_net, 0.1)):
            part.apply(lambda module, gain=gain: self.init_weights(module, gain))  # type: ignore[misc]
        torch.nn.init.constant_(self.action_net.bias, first_action)  # type: ignore[arg-type]
        self.log_std.requires_grad_(False)

    def _build_mlp_extractor(self) -> None:
        self.mlp_extractor = _Networks(self.features_dim, self.net_arch, self.activation_fn, self.device)
        first: Any = self.mlp_extractor.value_net[0]
        self.mlp_extractor.value_net[0] = torch.nn.Linear(self.features_dim + self._insight, first.out_features)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        return super()._get_constructor_parameters() | {"insight": self._insight}

    def mean_of(self, inputs: torch.Tensor) -> torch.Tensor:
        """The action without noise. `inputs` are the features, followed by the critic's own."""
        return self.action_net(self.mlp_extractor.policy_net(inputs[..., : self.features_dim]))

    def value_of(self, inputs: torch.Tensor) -> torch.Tensor:
        return self.value_net(self.mlp_extractor.value_net(inputs))[..., 0]
