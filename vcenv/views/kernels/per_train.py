"""The metrics of each train by itself."""

from vcenv.engine.jit.cache import Kernel
from vcenv.engine.jit.records import Array
from vcenv.engine.metrics.counts import Ledgers, ledger_in
from vcenv.engine.metrics.summaries import Metrics, summarise_train
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import Convoys, convoy_in


def _summarise_each(plan: Plan, convoys: Convoys, ledgers: Ledgers, metrics: Array[Array[Metrics]]) -> None:
    for slot in range(len(metrics)):
        for train in range(len(metrics[slot])):
            summarise_train(plan, convoy_in(convoys, slot), ledger_in(ledgers, slot), train, metrics[slot][train])


summarise_each = Kernel(_summarise_each)
