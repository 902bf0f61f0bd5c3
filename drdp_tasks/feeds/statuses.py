"""What the words in a booking's `status`, or in a flag `cancelled`, say of it."""

import re
from collections.abc import Collection, Iterator

import pyarrow as pa

from drdp_tasks.common.names import fold
from drdp_tasks.feeds import values
from drdp_tasks.feeds.layouts import listed
from drdp_tasks.workspace.database import Database
from drdp_tasks.workspace.settings import Input

# Only whole phrases count, since other words may turn the sense: "cancellation denied".
CANCELLED = re.compile(
    r"((booking|reservation|guest|customer|client|agent|hotel|auto|system|late|fully) )*"
    r"(cancell?ed|cancell?ation|cancel|canc|cxl|cxld|cnl|cnx|cx|xx|void|voided|refunded|no ?show"
    r"|rejected|declined|expired|deleted|geannuleerd|annulering|vervallen|storniert|storno"
    r"|stornierung|annulliert|annul[eé]e?|cancelad[ao]|anulad[ao]|annullat[ao])"
    r"( (booking|reservation|guest|customer|client|agent|hotel|late|confirmed|and|refunded|unpaid"
    r"|with|without|no|free of|fee|charge|refund|penalty|show))*"
    r"( (by|due to|door|durch|vom|von|par|por)( \w+){1,2})?"
)
_OFFER = r"(option|optie|quote|quotation|offer|offerte|angebot|hold|request|anfrage|aanvraag)"
_IS_OVER = (
    r"(expired|lapsed|released|cancell?ed|declined|denied|rejected|verlopen|vervallen|abgelaufen"
    r"|verfallen|abgelehnt|expir[eé]e?)"
)
UNSOLD = re.compile(
    r"(on )?(wait(ing)? ?list(ed)?)|wl|wachtlijst|warteliste|liste d attente|lista de espera"
    r"|quote|quoted|quotation|offer|offered|proposal|offerte|angebot|devis|presupuesto|preventivo"
    r"|[ie]nquiry|prospect|draft|abandoned|denied|refused|turn ?away|turned (away|down)|lapsed"
    rf"|afgewezen|abgelehnt|verlopen|verfallen|{_OFFER} {_IS_OVER}|{_IS_OVER} {_OFFER}"
)
SOLD = re.compile(
    r"ok|hk|(re)?(confirmed|booked|instated)|conf|active|live|valid|new|open|firm|definite|final"
    r"|reserved|option|pending|provisional|tentative|modified|amended|changed|updated|guaranteed"
    r"|(deposit |fully |partly |partially |un)?paid|invoiced|ticketed|issued|completed?|travell?ed"
    r"|departed|arrived|in ?house|check(ed)? ?(in|out)|bevestigd|geboekt|definitief|optie|betaald"
    r"|gewijzigd|bestätigt|bestaetigt|gebucht|fest|festbuchung|bezahlt|geändert|umgebucht"
    r"|confirm[eé]e?|confirmad[ao]|confermat[ao]"
)
STATES = {"cancelled": CANCELLED, "unsold": UNSOLD, "sold": SOLD}


def read_statuses(db: Database, present: Collection[str], settings: Input) -> Iterator[str]:
    """Put one of the `STATES` in those cells, or nothing. Gives notes on words that are unknown."""
    for column in ("status", "cancelled"):
        if column not in present:
            continue
        counted = db.run(f"SELECT {column}, count(*) FROM cells WHERE {column} NOTNULL GROUP BY 1")
        rows = dict(counted)
        states = {text: _state(text, column == "cancelled", settings) for text in rows}
        texts = (pa.array(each, pa.string()) for each in ([*states], [*states.values()]))
        db.attach("states", pa.table([*texts], names=["word", "state"]))
        db.run(f"UPDATE cells SET {column} = state FROM states WHERE {column} = word")
        unknown = sorted(t for t in rows if not states[t] and fold(t) not in values.EMPTY)
        if unknown:
            yield (
                f"has unknown words in its column {column}: {listed(unknown, 10)}. Their "
                f"{sum(rows[text] for text in unknown):,} bookings count as sold. Add each word to "
                "input.cancelled_statuses or input.booked_statuses. If they are dates, set "
                f'input.columns.bookings.cancelled_on = "{column}".'
            )


def _state(text: str, is_flag: bool, settings: Input) -> str | None:
    """None where we cannot tell."""
    words = _words(text)
    if words in map(_words, settings.cancelled_statuses):
        return "unsold" if UNSOLD.fullmatch(words) else "cancelled"
    if words in map(_words, settings.booked_statuses):
        return "sold"
    if is_flag and fold(text) in values.FLAGS:
        return "cancelled" if values.FLAGS[fold(text)] else "sold"
    return next((state for state, phrase in STATES.items() if phrase.fullmatch(words)), None)


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", fold(spaced))) or text.strip()
