"""A page as a browser sees it: its text, its links, and what its forms would send."""

from dataclasses import dataclass, field
from html.parser import HTMLParser

NOT_PROSE = {"script", "style", "template", "code", "pre", "textarea"}


@dataclass
class Form:
    """`target` is where it posts, "" for its own page, and None if it only asks."""

    target: str | None
    values: dict = field(default_factory=dict)
    button: dict = field(default_factory=dict)
    """What its first button that has a name adds."""
    shown: set = field(default_factory=set)
    """The names of the fields that a person sees."""


class Page(HTMLParser):
    def __init__(self, response):
        super().__init__()
        self.forms, self.links, self.prose = [], [], []
        self._form = self._select = self._textarea = None
        self._hidden_in = []
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.links += filter(None, (given.get("href") if tag == "a" else None, given.get("hx-get")))
        if tag in NOT_PROSE:
            self._hidden_in.append(tag)
        if tag == "form":
            posts = (given.get("method") or "").lower() == "post"
            self._form = Form(given.get("hx-post", given.get("action", "") if posts else None))
            self.forms.append(self._form)
        elif self._form and "disabled" not in given:
            self._add_field(tag, given, self._form.values)

    def _add_field(self, tag, given, values):
        name, kind = given.get("name"), given.get("type")
        if name and tag in ("input", "select", "textarea") and kind != "hidden":
            self._form.shown.add(name)
        if tag == "button" and name and not self._form.button:
            self._form.button[name] = given.get("value", "")
        elif tag == "input" and name and kind != "file":
            is_box = kind in ("checkbox", "radio")
            if "checked" in given or not is_box:
                values.setdefault(name, []).append(given.get("value", "on" * is_box) or "")
        elif tag == "select":
            self._select = name, "multiple" in given
        elif tag == "option" and self._select:
            name, is_multiple = self._select
            if "selected" in given or not (is_multiple or name in values):
                values[name] = [*(values.get(name, []) if is_multiple else []), given.get("value") or ""]
        elif tag == "textarea":
            self._textarea, values[name] = name, [""]

    def handle_data(self, data):
        if self._textarea:
            self._form.values[self._textarea] = [data.removeprefix("\n")]
        if not self._hidden_in:
            self.prose.append(data)

    def handle_endtag(self, tag):
        self._textarea = None
        if self._hidden_in[-1:] == [tag]:
            self._hidden_in.pop()
        if tag == "select":
            self._select = None
        elif tag == "form":
            self._form = None


def form_with(field, response):
    """The values of the first form in the response that has this field."""
    found = next(form.values for form in Page(response).forms if field in form.values)
    return {name: values[0] if len(values) == 1 else values for name, values in found.items()}
