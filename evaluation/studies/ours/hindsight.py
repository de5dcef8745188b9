"""Which rows owe their match to an input that was chosen after seeing results.

The two Quaglietta papers are run again with each such input put back as it first was. A row that is then missed must
carry that input's mark.
"""

from evaluation.studies.catalogue import PAPERS, module_of
from evaluation.studies.findings import Finding, Result
from evaluation.studies.quaglietta.signalling import CUT, HEADWAY
from evaluation.studies.quaglietta.south_western import ASSUMED, HELD_LEADER, LINE_SPEED, CaseStudy
from vcenv.scenario.units import MPH

_STUDIES = PAPERS["quaglietta-2020"] + PAPERS["quaglietta-2022"]
# Each input, with the words for it put back, the case study that results, and the studies that it bears on
PUT_BACK = {
    LINE_SPEED: ("At 60 mph", CaseStudy(line_speed_mps=60 * MPH), _STUDIES),
    HELD_LEADER: ("With no held leader", CaseStudy(holds_leader_in_2020=False), PAPERS["quaglietta-2020"]),
}


def run() -> Result:
    assumed = {study: module_of(study).run(ASSUMED).findings for study in _STUDIES}
    findings, data = [], []
    for name, (words, case, studies) in PUT_BACK.items():
        rows = [
            (study, ours, other)
            for study in studies
            for ours, other in zip(assumed[study], module_of(study).run(case).findings, strict=True)
        ]
        lost = [ours for _, ours, other in rows if ours.met and not other.met]
        numeric = [other.met for _, _, other in rows if other.quantity.startswith((HEADWAY, CUT))]
        findings += [
            Finding(f"{words}: rows lost", len(lost)),
            Finding(f"{words}: rows lost that carry no mark", sum(ours.hindsight != name for ours in lost)),
            Finding(f"{words}: rows gained", sum(bool(other.met and not ours.met) for _, ours, other in rows)),
            Finding(f"{words}: met of the {len(numeric)} headways and cuts of `signalling`", sum(numeric)),
        ]
        data += [
            {"input": name, "study": study, "quantity": ours.quantity, "published": ours.published}
            | {"ours": ours.ours, "put_back": other.ours, "met": ours.met, "met_put_back": other.met}
            for study, ours, other in rows
            if ours.met != other.met
        ]
    return Result(findings, data, [])
