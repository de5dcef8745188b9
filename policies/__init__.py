"""ATO controllers behind one interface, rule-based and learned."""

from vcenv.lazy import lazy_names

_HOMES = {
    "Policy": "policies.interface",
    "View": "policies.interface",
    "action_for": "policies.interface",
    "load_policy": "policies.load",
    "Cacc": "policies.cacc",
    "Consensus": "policies.consensus",
    "Gipps": "policies.gipps",
    "Mpc": "policies.mpc",
}

__all__ = list(_HOMES)
__getattr__ = lazy_names(__name__, _HOMES)
