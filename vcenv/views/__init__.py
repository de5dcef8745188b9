"""Ways to look at a simulator's true state, for whoever judges or draws a run. No policy is given them."""

from vcenv.views.camera import Camera
from vcenv.views.dispatch import Dispatcher, shortest_runs_s
from vcenv.views.hindrance import departures_from_plan, what_held
from vcenv.views.kernels.snapshot import SNAPSHOT_WORDS, Snapshot
from vcenv.views.occupation import Replay, Steps
from vcenv.views.recording import EpisodeRecording, RecordedTrain
from vcenv.views.scene import Scene, SceneMaker
from vcenv.views.situations import Situations, shield
from vcenv.views.supervision import TargetApproach
from vcenv.views.truth import Truth, retime_last_events, time_limit_s

__all__ = [
    "SNAPSHOT_WORDS",
    "Camera",
    "Dispatcher",
    "EpisodeRecording",
    "RecordedTrain",
    "Replay",
    "Scene",
    "SceneMaker",
    "Situations",
    "Snapshot",
    "Steps",
    "TargetApproach",
    "Truth",
    "departures_from_plan",
    "retime_last_events",
    "shield",
    "shortest_runs_s",
    "time_limit_s",
    "what_held",
]
