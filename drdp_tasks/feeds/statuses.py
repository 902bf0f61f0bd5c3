"""Which words in a booking's `status`, or in a flag `cancelled`, cancel it."""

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
BOOKED = re.compile(
    r"ok|hk|(re)?(confirmed|booked|instated)|conf|active|live|valid|new|open|firm|definite|final"
    r"|reserved|option|pending|provisional|tentative|modified|amended|changed|updated|guaranteed"
    r"|(deposit |fully |partly |partially |un)?paid|invoiced|ticketed|issued|completed?|travell?ed"
    r"|departed|arrived|in ?house|check(ed)? ?(in|out)|bevestigd|geboekt|definitief|optie|betaald"
    r"|gewijzigd|bestätigt|bestaetigt|gebucht|fest|festbuchung|bezahlt|geändert|umgebucht"
    r"|confirm[eé]e?|confirmad[ao]|confermat[ao]"
)


def read_statuses(db: Database, present: Collection[str], settings: Input) -> Iterator[str]:
    """Leave a text in those cells only where it cancels. Gives notes on words that are unknown."""
    for column in ("status", "cancelled"):
        if column not in present:
            continue
        rows = dict(db.run(f"SELECT {column}, count(*) FROM cells WHERE {column} != '' GROUP BY 1"))
        cancels = {text: _cancels(text, column == "cancelled", settings) for text in rows}
        words = [text for text in rows if cancels[text]]
        db.attach("cancelling", pa.table({"word": pa.array(words, pa.string())}))
        db.run(f"UPDATE cells SET {column} = NULL WHERE {column} NOT IN (FROM cancelling)")
        if unknown := sorted(text for text in rows if cancels[text] is None):
            yield (
                f"has unknown words in its column {column}: {listed(unknown, 10)}. Their "
                f"{sum(rows[text] for text in unknown):,} bookings count as sold. Add each word to "
                "input.cancelled_statuses or input.booked_statuses. If they are dates, set "
                f'input.columns.bookings.cancelled_on = "{column}".'
            )


def _cancels(text: str, is_flag: bool, settings: Input) -> bool | None:
    """None where we cannot tell."""
    words = _words(text)
    if words in map(_words, settings.cancelled_statuses):
        return True
    if words in map(_words, settings.booked_statuses) or fold(text) in values.EMPTY:
        return False
    if is_flag and fold(text) in values.FLAGS:
        return values.FLAGS[fold(text)]
    if CANCELLED.fullmatch(words):
        return True
    return False if BOOKED.fullmatch(words) else None


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", fold(spaced))) or text.strip()
