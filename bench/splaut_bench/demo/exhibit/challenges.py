"""Questions for a visitor. Each stays until one of its answers has come true."""

from typing import NamedTuple

from splaut_bench.demo.lessons.claims import both, crossing, fault, in_danger, no, road, told
from splaut_bench.demo.lessons.guide import Step, Subject


class Challenge(NamedTuple):
    question: Step
    answers: list[Step]
    """They tell of the past, so that they stay true while they are read."""


def _ask(subject: Subject, en: str, it: str) -> Step:
    return Step(lambda now: True, subject, en, it)


# The next step after an answer, in each language.
PUT_IT_RIGHT = "Now put it right.", "Ora rimetti a posto."
TRY_ANOTHER = "Try another!", "Provane un'altra!"

CHALLENGES = [
    Challenge(
        _ask(
            "barrier",
            "Can you open the road in front of a train? Touch a barrier, and send one.",
            "Sai aprire la strada davanti a un treno? Tocca una barriera, poi invia un treno.",
        ),
        [
            Step(
                both(in_danger, told("not_down")),
                "post",
                "Only by jamming a barrier! The crossing noticed, and warned the control post.",
                "Solo bloccando una barriera! L'impianto se n'è accorto e ha dato l'allarme.",
            ),
            Step(
                both(crossing, no(in_danger)),
                "barrier",
                "The road was closed in time. Only a broken barrier could have kept it open.",
                "La strada si è chiusa in tempo. Solo una barriera rotta poteva tenerla aperta.",
            ),
        ],
    ),
    Challenge(
        _ask(
            "lamp",
            "Can you break a lamp in secret? Touch it, and then send a train.",
            "Riesci a rompere una lampada di nascosto? Toccala, poi invia un treno.",
        ),
        [
            Step(
                told("lamp_dead"),
                "post",
                "Found out! No current flowed through the lamp, so the post got an alarm.",
                "Scoperto! Nella lampada non passava corrente, ed è scattato l'allarme.",
            )
        ],
    ),
    Challenge(
        _ask(
            "cable",
            "Can you stop the alarms by cutting the cable? Touch it.",
            "Riesci a fermare gli allarmi tagliando il cavo? Toccalo.",
        ),
        [
            Step(
                told("line_cut"),
                "post",
                "No! The cable says “all is well” all the time, so silence was an alarm too.",
                "No! Il cavo dice di continuo «tutto bene», perciò anche il silenzio è un allarme.",
            )
        ],
    ),
    Challenge(
        _ask(
            "supply",
            "Can you stop the crossing with a power cut? Touch the supply, and send a train.",
            "Riesci a fermare l'impianto togliendo la corrente? Tocca il palo e invia un treno.",
        ),
        [
            Step(
                both(fault("mains-off"), road("closed")),
                "supply",
                "No! The battery took over, and the road was closed as usual.",
                "No! È subentrata la batteria, e la strada era chiusa come sempre.",
            )
        ],
    ),
]
