"""The caption once a visitor has taken over. The first that holds is shown."""

from splaut_bench.demo.lessons.claims import (
    both,
    coming,
    crossing,
    fault,
    handle,
    has_pedals,
    in_danger,
    no,
    road,
)
from splaut_bench.demo.lessons.guide import Step, WorldView
from splaut_bench.scenarios.parts import FAULTS


def is_broken(now: WorldView) -> bool:
    return any(each["do"] in FAULTS for each in now["active"])


def needs_putting_right(now: WorldView) -> bool:
    handles = now["handles"]["jp"], now["handles"]["am"]
    stays_closed = now["state"] == "closed" and not now["trains"]
    is_alarmed = not (now["post"]["All_a"] and now["post"]["All_b"]) and now["now_ms"] > 500
    return is_broken(now) or stays_closed or is_alarmed or handles != ("jp.unattended", "am.auto")


def _is_alarmed(now: WorldView) -> bool:
    return not now["post"]["All_a"]


DANGER = [
    Step(
        both(in_danger, fault("jam")),
        "barrier",
        "Danger! A train is very near, and this barrier is stuck. | Touch it to mend it.",
        "Pericolo! Il treno è vicinissimo e questa barriera è bloccata. | Toccala per ripararla.",
    ),
    Step(
        in_danger,
        "road",
        "Danger! A train is very near, and the road is not protected.",
        "Pericolo! Il treno è vicinissimo e la strada non è protetta.",
    ),
]
ATTENDANT_WAITS = Step(
    lambda now: bool(now["trains"]),
    "train",
    "All is mended. The attendant waits until the train has gone.",
    "È tutto riparato. L'agente aspetta che il treno si allontani.",
)
ATTENDANT_WORKS = Step(
    lambda now: True,
    "relay",
    "All is mended. Now the attendant comes to reset the crossing.",
    "È tutto riparato. Ora arriva l'agente a ripristinare l'impianto.",
)
ADVICE = [
    Step(
        fault("power-off"),
        "supply",
        "There is no power at all, not even from the battery. | Press “Put it right”.",
        "Non c'è corrente, nemmeno dalla batteria. | Premi «Rimetti a posto».",
    ),
    Step(
        road("dead"),
        "relay",
        "The crossing has stopped working, so its relays have let go. | Press “Put it right”.",
        "L'impianto si è fermato, e i suoi relè si sono spenti. | Premi «Rimetti a posto».",
    ),
    Step(
        no(handle("jp.unattended")),
        "relay",
        "An attendant has taken charge, with a handle in this box. | Press “Put it right”.",
        "Un agente ha preso il comando, con una maniglia nell'armadio. | Premi «Rimetti a posto».",
    ),
    Step(
        both(fault("jam"), _is_alarmed),
        "barrier",
        "This barrier is stuck, and the control post has an alarm. | Touch it to mend it.",
        "La barriera è bloccata e il posto di controllo ha un allarme. | Toccala per ripararla.",
    ),
    Step(
        both(fault("jam"), no(road("open"))),
        "barrier",
        "This barrier is stuck. Will the crossing notice? Watch the control post.",
        "Questa barriera è bloccata. L'impianto se ne accorgerà? Guarda il posto di controllo.",
    ),
    Step(
        fault("jam"),
        "barrier",
        "This barrier is stuck. Send a train to see what happens. | Or touch it to mend it.",
        "Questa barriera è bloccata. Invia un treno e guarda. | Oppure toccala per ripararla.",
    ),
    Step(
        both(fault("lamp-out"), _is_alarmed),
        "lamp",
        "This lamp is broken, and the control post has an alarm. | Touch it to fit a new one.",
        "Questa lampada è rotta e il posto di controllo ha un allarme. | Toccala per cambiarla.",
    ),
    Step(
        both(fault("lamp-out"), no(road("open"))),
        "lamp",
        "This lamp is broken. Will the crossing notice? Watch the control post.",
        "Questa lampada è rotta. L'impianto se ne accorgerà? Guarda il posto di controllo.",
    ),
    Step(
        fault("lamp-out"),
        "lamp",
        "This lamp is broken, but nobody knows until it has to shine. Send a train!",
        "Questa lampada è rotta, ma nessuno lo sa finché non deve accendersi. Invia un treno!",
    ),
    Step(
        fault("cut-line"),
        "cable",
        "The cable is cut, so the control post cannot hear the crossing. | Touch it to mend it.",
        "Il cavo è tagliato, e il posto di controllo non sente nulla. | Toccalo per ripararlo.",
    ),
    Step(
        fault("mains-off"),
        "supply",
        "The power is cut, and the battery has taken over. | Send a train, or touch it again.",
        "Manca la corrente, ed è subentrata la batteria. | Invia un treno, o tocca di nuovo.",
    ),
    Step(
        lambda now: any(".pc" in each["on"] for each in now["active"]),
        "pedal",
        "This pedal is broken. | Press “Put it right”.",
        "Questo pedale è guasto. | Premi «Rimetti a posto».",
    ),
    Step(
        is_broken,
        "relay",
        "Something has broken. | Press “Put it right”.",
        "Qualcosa si è guastato. | Premi «Rimetti a posto».",
    ),
    Step(
        both(needs_putting_right, road("open")),
        "post",
        "Nothing is broken now, but the control post is waiting to hear. | Press “Put it right”.",
        "Ora non c'è nulla di rotto, ma il posto di controllo aspetta. | Premi «Rimetti a posto».",
    ),
    Step(
        both(needs_putting_right, lambda now: not now["trains"] and now["state"] != "raising"),
        "barrier",
        "The road stays closed until an attendant comes. | Press “Put it right”.",
        "La strada resta chiusa finché non arriva un agente. | Premi «Rimetti a posto».",
    ),
    Step(
        both(road("open"), no(coming(0))),
        "train",
        "Here comes a train. Watch what it does to the lights.",
        "Ecco un treno. Guarda che cosa succede alle luci.",
    ),
    Step(
        both(road("warning"), has_pedals),
        "pedal",
        "The train has pressed a pedal on the track, so the lights flash. Watch the barriers!",
        "Il treno ha premuto un pedale sul binario e le luci lampeggiano. Guarda le barriere!",
    ),
    Step(
        road("warning"),
        "pedal",
        "The rails have felt the train's wheels, so the lights flash. Watch the barriers!",
        "Le rotaie hanno sentito le ruote del treno e le luci lampeggiano. Guarda le barriere!",
    ),
    Step(
        road("lowering"),
        "barrier",
        "The cars have had time to stop. Now the barriers come down.",
        "Le auto hanno avuto il tempo di fermarsi. Ora scendono le barriere.",
    ),
    Step(
        both(road("closed"), crossing),
        "train",
        "The train goes by, and the road is safe.",
        "Il treno passa, e la strada è protetta.",
    ),
    Step(
        road("closed"),
        "relay",
        "A relay in this box keeps the road closed. | Touch a link below to see its wires.",
        "Un relè in questo armadio tiene chiusa la strada. | Tocca un riquadro per vedere i fili.",
    ),
    Step(
        road("raising"),
        "barrier",
        "The barriers rise. | Now try to break something: touch a white ring.",
        "Le barriere si alzano. | Ora prova a guastare qualcosa: tocca un cerchio bianco.",
    ),
    Step(
        lambda now: True,
        "road",
        "Send a train, and see what closes the road. | Or touch a white ring to break something.",
        "Invia un treno e guarda come si chiude la strada. | O guasta qualcosa: tocca un cerchio.",
    ),
]
