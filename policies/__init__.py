"""ATO controllers behind one interface, rule-based and learned."""

from typing import TYPE_CHECKING

from vcenv.lazy import lazy_names

__all__ = ["Cacc", "Consensus", "Filtered", "Gipps", "Mpc", "Policy", "View", "action_for", "attach", "load_policy"]

if TYPE_CHECKING:
    from policies.attachment import attach
    from policies.cacc import Cacc
    from policies.consensus import Consensus
    from policies.filtered import Filtered
    from policies.gipps import Gipps
    from policies.interface import Policy, View, action_for
    from policies.load import load_policy
    from policies.mpc import Mpc
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "attach": "policies.attachment",
            "Cacc": "policies.cacc",
            "Consensus": "policies.consensus",
            "Filtered": "policies.filtered",
            "Gipps": "policies.gipps",
            "Policy": "policies.interface",
            "View": "policies.interface",
            "action_for": "policies.interface",
            "load_policy": "policies.load",
            "Mpc": "policies.mpc",
        },
    )
