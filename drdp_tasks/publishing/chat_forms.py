"""An alert in the form that its chat tool takes. Users' text in it mentions and links nothing."""

import html
import re

from drdp_tasks.files import Record

HOSTS = {
    "slack": r"hooks\.slack(-gov)?\.com",
    "teams": r".*\.(webhook\.office\.com|logic\.azure\.(com|us)|api\.powerplatform\.com)",
    "google-chat": r"chat\.googleapis\.com",
}
LONGEST_TEXT = 3900  # characters. Google Chat refuses a message with 4,096


def form_at(url: str) -> str:
    address = re.match(r"\w+://(?:[^/?#]*@)?([^/?#:]*)", url.strip().lower())
    host = address[1] if address else ""
    return next((form for form, hosts in HOSTS.items() if re.fullmatch(hosts, host)), "json")


def in_form(message: Record, form: str) -> Record:
    text = message["text"]
    text = text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}…"
    if form == "slack":
        return {"text": html.escape(text, quote=False)}
    if form == "google-chat":  # which refuses fields that it does not know, and has no escapes
        return {"text": text.replace("<", "‹")}
    if form == "teams":  # A Logic App has the same address, and may read the plain fields.
        return message | {"type": "message", "attachments": [_adaptive_card(text)]}
    return message


def _adaptive_card(text: str) -> Record:
    # A TextBlock would be read as Markdown.
    body = {"type": "RichTextBlock", "inlines": [{"type": "TextRun", "text": text}]}
    return {
        "contentType": "application/vnd.microsoft.card.adaptive",
        "content": {"type": "AdaptiveCard", "version": "1.2", "body": [body]},
    }
