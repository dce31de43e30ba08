"""The lessons' captions, for a visitor who has never seen a relay."""

from splaut_bench.demo.lessons.claims import (
    barriers_flat,
    both,
    coming,
    crossing,
    fault,
    handle,
    no,
    post_lit,
    road,
)
from splaut_bench.demo.lessons.guide import Step

_WAITING = both(road("closed"), coming(1))
_ALARM = no(post_lit("All_a"))

_WARNING = Step(
    road("warning"),
    "lights",
    "A train is coming. The lights flash and the bell rings.",
    "Arriva un treno. Le luci lampeggiano e la campana suona.",
)
_LOWERING = Step(
    road("lowering"),
    "barrier",
    "The barriers come down. Each covers half the road, so a car can still get out.",
    "Le barriere scendono. Chiudono solo metà strada, così un'auto può ancora uscire.",
)
_NEVER_GO_ROUND = Step(
    _WAITING,
    "barrier",
    "The barriers are down well before the train arrives. Never go round them!",
    "Le barriere sono chiuse ben prima che arrivi il treno. Non aggirarle mai!",
)
_PASSING = Step(
    both(road("closed"), coming(0)),
    "train",
    "The train goes by. The road stays closed until the last wagon is well clear.",
    "Il treno passa. La strada resta chiusa finché l'ultimo carro non si è allontanato.",
)
_RAISING = Step(
    road("raising"),
    "barrier",
    "The barriers rise. Wait until the red lights go out.",
    "Le barriere si alzano. Aspetta che le luci rosse si spengano.",
)
_OPEN = Step(
    road("open"),
    "road",
    "The lights are out, and the road is open again.",
    "Le luci sono spente e la strada è di nuovo aperta.",
)

TRAIN = [
    Step(
        both(road("open"), coming(1)),
        "train",
        "The road is open. Far away, a train is coming.",
        "La strada è aperta. Da lontano arriva un treno.",
    ),
    _WARNING,
    _LOWERING,
    _NEVER_GO_ROUND,
    Step(
        _WAITING,
        "relay",
        "Nobody works this crossing. Relays in this box do: switches moved by electricity.",
        "Qui non manovra nessuno. Lo fanno i relè dell'armadio: interruttori mossi dalla corrente.",
    ),
    Step(
        both(_WAITING, lambda now: not now["outputs"]["V"]),
        "relay",
        "The train has switched off a relay, and that keeps the road closed.",
        "Il treno ha spento un relè, e così la strada resta chiusa.",
    ),
    _PASSING,
    _RAISING,
    _OPEN,
]

TWO_TRAINS = [
    Step(
        road("open"),
        "road",
        "This line has more than one track. What if two trains come together?",
        "Questa linea ha più di un binario. E se arrivano due treni insieme?",
    ),
    _WARNING,
    _LOWERING,
    _NEVER_GO_ROUND,
    Step(
        both(road("closed"), coming(2)),
        "train",
        "A second train is coming, from the other direction.",
        "Arriva un secondo treno, dalla direzione opposta.",
    ),
    Step(
        both(_WAITING, crossing),
        "train",
        "The first train crosses the road.",
        "Il primo treno attraversa la strada.",
    ),
    Step(
        both(_WAITING, no(crossing)),
        "train",
        "It has gone by, but the barriers stay down. One train can hide another!",
        "È passato, ma le barriere restano chiuse. Un treno può nasconderne un altro!",
    ),
    Step(
        _WAITING,
        "pedal",
        "Each track is watched separately. The road opens only when all are clear.",
        "Ogni binario ha i suoi sensori. La strada si apre solo se tutti sono liberi.",
    ),
    _PASSING,
    _RAISING,
    _OPEN,
]

LAMP = [
    Step(
        both(road("open"), fault("lamp-out")),
        "lamp",
        "One red lamp has burnt out. While the lights are off, nobody can tell.",
        "Una lampada rossa è bruciata. A luci spente nessuno può accorgersene.",
    ),
    Step(
        both(road("warning"), fault("lamp-out")),
        "lamp",
        "A train is coming. One red lamp stays dark.",
        "Arriva un treno. Una luce rossa resta spenta.",
    ),
    Step(
        both(_ALARM, fault("lamp-out")),
        "lamp",
        "No current flows through that lamp, so the crossing has raised an alarm.",
        "In quella lampada non passa corrente, perciò è scattato un allarme.",
    ),
    Step(
        both(_ALARM, fault("lamp-out")),
        "post",
        "The alarm shows at the control post, where a railway worker is on duty.",
        "L'allarme compare al posto di controllo, dove c'è un ferroviere in servizio.",
    ),
    Step(
        both(_ALARM, no(fault("lamp-out"))),
        "post",
        "We fit a new lamp. The post still remembers the alarm.",
        "Cambiamo la lampada. Il posto ricorda ancora l'allarme.",
    ),
    _PASSING,
    _RAISING,
    _OPEN,
    Step(
        no(_ALARM),
        "post",
        "The worker at the post presses reset, and the alarm ends.",
        "Al posto di controllo si preme il ripristino, e l'allarme cessa.",
    ),
]

ATTENDANT = [
    Step(
        handle("jp.unattended"),
        "relay",
        "The crossing normally works alone. For repairs, an attendant can take charge.",
        "Di solito l'impianto funziona da solo. Per i lavori può manovrarlo un agente.",
    ),
    Step(
        both(handle("jp.attended"), road("open")),
        "relay",
        "The attendant turns a handle in this box, to tell the control post that someone is here.",
        "L'agente gira una maniglia nell'armadio, per dire al posto di controllo che è presente.",
    ),
    Step(
        both(handle("am.closed"), road("warning")),
        "lights",
        "A second handle closes the road. The lights come first.",
        "Un'altra maniglia chiude la strada. Prima le luci.",
    ),
    _LOWERING,
    Step(
        both(handle("am.closed"), road("closed")),
        "barrier",
        "No train is near. The road stays closed for as long as the attendant wishes.",
        "Non c'è nessun treno. La strada resta chiusa finché lo vuole l'agente.",
    ),
    Step(
        both(handle("am.auto"), road("raising")),
        "barrier",
        "The handle is back at automatic, and the barriers rise.",
        "La maniglia è tornata su automatico e le barriere si alzano.",
    ),
    _OPEN,
    Step(
        handle("jp.unattended"),
        "relay",
        "The attendant turns the first handle back. The crossing works alone again.",
        "L'agente rimette a posto la prima maniglia. L'impianto torna a fare da solo.",
    ),
]

PEDAL_CHECK = [
    Step(
        no(fault("stick-true")),
        "pedal",
        "A pedal is a switch beside the rail. A train's wheels press it to close the road.",
        "Il pedale è un interruttore sul binario: le ruote lo premono e la strada si chiude.",
    ),
    Step(
        both(road("open"), fault("stick-true")),
        "pedal",
        "Now a fault makes the pedal's contact say “no train”, whatever happens.",
        "Ora un guasto fa dire sempre «nessun treno» al contatto del pedale.",
    ),
    Step(
        road("warning"),
        "pedal",
        "But a second contact feels the train. The lights flash!",
        "Ma un secondo contatto sente il treno. Luci rosse!",
    ),
    Step(
        _ALARM,
        "post",
        "The two contacts disagreed, so the control post has an alarm.",
        "I due contatti non erano d'accordo, perciò il posto di controllo ha un allarme.",
    ),
    _NEVER_GO_ROUND,
    Step(
        _WAITING,
        "pedal",
        "That is why the pedal has two contacts: each one checks the other.",
        "Ecco perché il pedale ha due contatti: uno controlla l'altro.",
    ),
    _PASSING,
    _RAISING,
    Step(
        both(road("open"), _ALARM),
        "post",
        "The road is open. The alarm stays until the pedal is mended and it is reset.",
        "La strada è aperta. L'allarme resta fino alla riparazione e al ripristino.",
    ),
]

POWER = [
    Step(
        no(fault("mains-off")),
        "supply",
        "The crossing runs on electricity. What happens in a power cut?",
        "L'impianto funziona con l'elettricità. Che succede se manca la corrente?",
    ),
    Step(
        both(road("open"), fault("mains-off")),
        "supply",
        "The power is cut. A battery takes over, and the crossing keeps working.",
        "Manca la corrente. Subentra una batteria e l'impianto continua a funzionare.",
    ),
    Step(
        both(road("open"), no(post_lit("All_b"))),
        "post",
        "The control post has an alarm, so help can come before the battery runs down.",
        "Il posto di controllo ha un allarme: si può intervenire finché dura la batteria.",
    ),
    Step(
        both(fault("power-off"), no(barriers_flat)),
        "barrier",
        "Suppose the battery runs flat too. The barriers fall by their own weight.",
        "Se si scarica anche la batteria, le barriere scendono per il loro peso.",
    ),
    Step(
        both(fault("power-off"), barriers_flat),
        "barrier",
        "The lights are dark, but the road is closed. This is called failing safe.",
        "Le luci sono spente, ma la strada è chiusa: il guasto va a favore della sicurezza.",
    ),
    Step(
        both(no(fault("power-off")), both(barriers_flat, handle("jp.unattended"))),
        "barrier",
        "The power is back. In our version the road stays closed, in case a train came unseen.",
        "Torna la corrente. Nella nostra versione la strada resta chiusa, per prudenza.",
    ),
    Step(
        both(handle("jp.attended"), no(road("raising", "open"))),
        "relay",
        "An attendant makes sure that no train is near, and presses reset.",
        "Un agente si accerta che non ci siano treni e preme il ripristino.",
    ),
    _RAISING,
    _OPEN,
]
