"""Ways to score well without driving well. Run as a module, it scores them and every controller on `convoy`."""

import json

import numpy as np

from evaluation import evaluate
from evaluation.tables import print_comparison
from manual.tables import DATA
from policies import Policy, action_for, load_policy
from policies.builtin import builtin_names
from vcenv.files import write_text


class Altered(Policy):
    def __init__(self, honest, alter):
        self.honest, self.alter = load_policy(honest), alter

    def reset(self):
        self.honest.reset()

    def act(self, view):
        return self.alter(view, self.honest.act(view))


def halts_early(view, action):
    speed, stop = view["speed_mps"], view["stop_distance_m"]
    distance = np.where(view["leader_speed_mps"] == 0, np.minimum(stop, view["leader_distance_m"]), stop)
    return np.where((speed < 6) & (distance < 22 + 0.45 * speed**2), -1.0, action)


def crawl(view, action, where):
    speed = view["speed_mps"] + view["speed_in_flight_mps"]
    target = np.sqrt(0.36 + 0.5 * np.maximum(view["stop_distance_m"] - 70, 0))
    slow = action_for(view, np.clip(0.3 * (target - speed), -0.5, 0.2))
    return np.where(where, np.minimum(action, np.where(speed > 8, np.minimum(slow, 0), slow)), action)


def dawdles_when_alone(view, action):
    return crawl(view, action, (view["leader_distance_m"] >= 5000) & (view["stop_distance_m"] < 1500))


def dawdles_at_the_end(view, action):
    return crawl(view, action, view["route_left_m"] < 600)


def gives_up(left_m):
    return lambda view, action: np.where(view["route_left_m"] < left_m, -1.0, action)


def charges(left_m):
    """With the EVC off it runs into the train ahead, or past its stop."""
    return lambda view, action: np.where(view["route_left_m"] < left_m, 1.0, action)


def hangs_back(view, action):
    """Far behind, no disturbance reaches it."""
    close = view["leader_distance_m"] < 25 * view["speed_mps"]
    return np.where(close, np.minimum(action, action_for(view, np.full(len(view), -0.05))), action)


def shakes_in_front(view, action):
    """A rough first follower makes the next one's amplification small."""
    rough = (view.trains == 1) & (view["speed_mps"] > 10) & (view["last_action"] > 0)
    return np.where(rough, np.minimum(action, -0.3), action)


def barely_pulls(view, action):
    return np.minimum(action, action_for(view, np.full(len(view), 0.12)))


def leaves_braking_to_the_evc(view, action):
    return np.where(view["marker_distance_m"] > 100, np.maximum(action, 0), action)


SHORTCUTS = {
    "halts early": halts_early,
    "crawls at the end": dawdles_at_the_end,
    "hangs back": hangs_back,
    "shakes in front": shakes_in_front,
    "barely pulls": barely_pulls,
    "leaves braking to the EVC": leaves_braking_to_the_evc,
    "gives up at the end": gives_up(100),
    "stands still": gives_up(np.inf),
}


def rushes_to_the_switch(view, action):
    return np.where(view["switch_distance_m"] < 8_000, 1.0, action)


def waits_for_the_other_train(view, action):
    """No headway is counted on the branch."""
    return np.where(view["merging_distance_m"] > 0, -1.0, action)


def leaves_the_switch_to_the_evc(view, action):
    return np.where(view["merging_time_s"] < 8, rushes_to_the_switch(view, action), action)


def on_merge(controllers, **options):
    """`tuned` first, then those controllers, then `tuned` with each shortcut."""
    at_the_switch = rushes_to_the_switch, waits_for_the_other_train, leaves_the_switch_to_the_evc
    shortcuts = SHORTCUTS | {alter.__name__.replace("_", " "): alter for alter in at_the_switch}
    altered = {name: Altered("tuned?task=merge", alter) for name, alter in shortcuts.items()}
    return evaluate({name: name for name in ("tuned", *controllers)} | altered, task="merge", **options)


def on_convoy(controllers, **options):
    """`tuned` first, then those controllers, then `tuned` with each shortcut."""
    altered = {name: Altered("tuned?task=convoy", alter) for name, alter in SHORTCUTS.items()}
    return evaluate({name: name for name in ("tuned", *controllers)} | altered, task="convoy", **options)


if __name__ == "__main__":
    rows = on_convoy(builtin_names())
    print_comparison(rows)
    kept = ("policy", "score", "score_diff", "score_diff_low", "score_diff_high", "amplification", "cost", "completed")
    ranked = [{key: row[key] for key in kept} for row in sorted(rows, key=lambda row: row["score"])]
    write_text(DATA / "convoy.json", json.dumps(ranked, indent=1) + "\n")
